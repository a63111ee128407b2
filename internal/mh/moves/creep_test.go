package moves

import (
	"math"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
)

// About half the particles are made surprising. Each control leaves out the chance with which one kind of move is chosen.
func TestJumpsThatBecomeCreepsAreExact(t *testing.T) {
	const limit = 4.5 // exceeded by one of these 9 scores in 16,000 runs
	if testing.Short() {
		t.Skip("the controls need many particles")
	}
	k := wrongKernel(t)
	k.usual -= k.Misfit + 1
	run := func() (score float64, creeps int) {
		w, p, tuning, series := Sweeper{}, exactDraws(2, 16_000, func(v float64) float64 { return v }), NewTuning(), noise.Series{Seed: 1}
		tuning.Shares = [kinds]float64{Jump: 1}
		before := k.Surprises(p)
		for range 4 {
			stats, err := w.Sweep(t.Context(), curved{}, k, tuning, series.Next(), p, nil)
			if err != nil {
				t.Fatal(err)
			}
			creeps += stats.Moves - int(stats.Kinds[Jump].Moves)
		}
		var sum, squares float64 // of the changes in whether a particle is surprising, whose mean is zero
		for i, after := range k.Surprises(p) {
			change := float64(num.OneIf(after > 0) - num.OneIf(before[i] > 0))
			sum, squares = sum+change, squares+change*change
		}
		return max(worstScore(p), math.Abs(sum)/math.Sqrt(squares)), creeps
	}
	if score, creeps := run(); !(score < limit) || creeps < 8000 {
		t.Errorf("z = %.1f, with %d creeps", score, creeps)
	}
	for kind, plain := range map[Kind]func(*move) float64{
		Jump:  func(m *move) float64 { return m.from.logQ + m.from.logA - m.to.logQ - m.to.logA },
		creep: (*move).trajectoryRatio,
	} {
		right := proposers[kind].logRatio
		proposers[kind].logRatio = plain
		score, _ := run()
		if proposers[kind].logRatio = right; !(score > limit) {
			t.Errorf("the control of kind %d passes with z = %.1f", kind, score)
		}
	}
}
