package mh

import (
	"math/rand/v2"
	"testing"

	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
)

// stickyTrace has 96 draws of normal particles, each of which moves with this chance.
func stickyTrace(particles int, chance float64) (*diag.Trace, archive.Points) {
	rng, trace := rand.New(rand.NewPCG(1, 2)), diag.NewTrace(particles, 1)
	p := archive.Points{X: make([]float64, particles), F: make([]float64, particles)}
	for step := range 96 {
		for i := range p.X {
			if step == 0 || rng.Float64() < chance {
				p.X[i] = rng.NormFloat64()
			}
		}
		trace.Add(p.X)
	}
	return trace, p
}

func TestOnlyDrawsThatMixFarWorseSendARunBack(t *testing.T) {
	settled := Settlement{Stages: 5, Moves: 8000, Time: 4}
	for name, c := range map[string]struct {
		settled   Settlement
		particles int
		chance    float64
		back      bool
	}{
		"stuck":                  {settled, 64, 0.05, true},
		"as the warm-up foresaw": {settled, 64, 0.4, false},
		"too many draws to drop": {settled, 4096, 0.05, false},
		"migrated":               {Settlement{Stages: 1}, 64, 0.05, false},
		"settled at length":      {Settlement{Stages: 20, Moves: mostSettling / 2, Time: 4}, 64, 0.01, false},
	} {
		trace, particles := stickyTrace(c.particles, c.chance)
		e := New(Config{Space: plane(t, 1), Adapt: true})
		e.Phase, e.Settled, e.draws = Sampling, c.settled, archive.Even(particles.Slice(0, 64).Clone())
		e.Reconsider(trace, c.particles, 1)
		if back := e.Settled.owes(); back != c.back || back && !(e.settlingBudget() > 2*float64(e.Settled.Moves)) {
			t.Errorf("%s: the settlement is %+v", name, e.Settled)
		}
	}
}
