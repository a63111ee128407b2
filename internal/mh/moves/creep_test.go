package moves

import (
	"cmp"
	"math"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/noise"
)

// From exact draws, a reversible move raises the surprise as often as it lowers it, and likewise the chance of a slide's
// coordinate. About half the particles are made surprising. Each control leaves out a chance with which its move is chosen.
func TestJumpsThatBecomeCreepsAreExact(t *testing.T) {
	const limit = 4.5 // exceeded by one of these 5 scores in 30,000 runs
	k := wrongKernel(t)
	k.usual -= k.Misfit + 1
	imbalance := func(kind Kind) float64 {
		w, tuning := Sweeper{}, NewTuning()
		tuning.Shares = [kinds]float64{Jump: 1}
		p := exactDraws(2, blockMoves, func(v float64) float64 { return v })
		if _, err := w.Sweep(t.Context(), curved{}, k, tuning, new(noise.Series).Next(), p, nil); err != nil {
			t.Fatal(err)
		}
		var rises, choices, count float64
		for _, m := range w.moves {
			if m.kind == kind && m.accepted {
				rises, count = rises+math.Copysign(1, m.to.surprise-m.from.surprise), count+1
				choices += float64(cmp.Compare(m.choice, 0))
			}
		}
		return max(math.Abs(rises), math.Abs(choices)) / math.Sqrt(count)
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
	// In so few dimensions the other creeps are made only in the plain one's place.
	plain := proposers[creep]
	defer func() { proposers[creep] = plain }()
	k.margins = newMargins(k.frozen, k.Space)
	for name, c := range map[string]struct {
		proposer
		exact bool
	}{
		"driven":                {proposer{func(m *move, _ *Kernel, c *cursor, _ float64) { m.beginCreep(c, true) }, plain.logRatio}, true},
		"slide":                 {proposers[slide], true},
		"slide with no choice":  {proposer{(*move).slide, (*move).creepOdds}, false},
		"slide with no creep's": {proposer{(*move).slide, func(m *move) float64 { return m.choice }}, false},
	} {
		proposers[creep] = c.proposer
		if score := imbalance(creep); c.exact && !(score < limit) || !c.exact && !(score > limit) {
			t.Errorf("%s: z = %.1f", name, score)
		}
	}
}
