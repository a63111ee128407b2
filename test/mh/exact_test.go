package mh_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

// With no warm-up the halves steer each other, and their joint law must stay
// that of independent draws. The control is in internal/mh/moves.
func TestHalvesKeepTheLaw(t *testing.T) {
	long(t)
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct{ particles, runs int }{{9, 1500}, {40_001, 1}} {
		var sums, squares [4]float64
		for seed := range c.runs {
			var start []float64
			for range c.particles {
				a := rng.NormFloat64()
				start = append(start, 2*a, (math.Sqrt(0.75)*rng.NormFloat64()+2.4+a/2-1.6*a*a)/2)
			}
			settings := cenlmc.Settings{Seed: uint64(seed), Init: start, Warmup: new(0), Steps: 5, Thin: 5}
			r := sample(t, problems.Banana(), settings)
			for i := range c.particles {
				a := r.Draws.At(i, 0) / 2
				b := (2*r.Draws.At(i, 1) + 1.6*a*a - 2.4 - a/2) / math.Sqrt(0.75)
				for k, v := range [...]float64{a, b, a*a - 1, b*b - 1} {
					sums[k], squares[k] = sums[k]+v, squares[k]+v*v
				}
			}
		}
		for k, total := range sums {
			if z := total / math.Sqrt(squares[k]); !(math.Abs(z) < 4.5) {
				t.Errorf("N = %d: moment %d has z = %.1f", c.particles, k, z)
			}
		}
	}
}
