package moves

import (
	"math"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/noise"
)

// From exact draws, a reversible move raises the surprise as often as it lowers it. About half the particles are
// made surprising. Each control leaves out the chance with which its kind of move is chosen.
func TestJumpsThatBecomeCreepsAreExact(t *testing.T) {
	const limit = 4.5 // exceeded by one of these 3 scores in 50,000 runs
	k := wrongKernel(t)
	k.usual -= k.Misfit + 1
	imbalance := func(kind Kind) float64 {
		w, tuning := Sweeper{}, NewTuning()
		tuning.Shares = [kinds]float64{Jump: 1}
		p := exactDraws(2, blockMoves, func(v float64) float64 { return v })
		if _, err := w.Sweep(t.Context(), curved{}, k, tuning, new(noise.Series).Next(), p, nil); err != nil {
			t.Fatal(err)
		}
		var rises, count float64
		for _, m := range w.moves {
			if m.kind == kind && m.accepted {
				rises, count = rises+math.Copysign(1, m.to.surprise-m.from.surprise), count+1
			}
		}
		return math.Abs(rises) / math.Sqrt(count)
	}
	for kind, plain := range map[Kind]func(*move) float64{
		Jump:  func(m *move) float64 { return m.from.logQ + m.from.logA - m.to.logQ - m.to.logA },
		creep: (*move).trajectoryRatio,
	} {
		if score := imbalance(kind); !(score < limit) {
			t.Errorf("kind %d: z = %.1f", kind, score)
		}
		right := proposers[kind].logRatio
		proposers[kind].logRatio = plain
		score := imbalance(kind)
		if proposers[kind].logRatio = right; !(score > limit) {
			t.Errorf("kind %d: the control passes with z = %.1f", kind, score)
		}
	}
	plain := proposers[creep].begin
	proposers[creep].begin = func(m *move, _ *Kernel, c *cursor, _ float64) { m.beginCreep(c, true) }
	score := imbalance(creep)
	if proposers[creep].begin = plain; !(score < limit) {
		t.Errorf("driven creeps: z = %.1f", score)
	}
}
