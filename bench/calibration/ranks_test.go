package main

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestOnlyDrawsOfTheTruthsLawPass(t *testing.T) {
	const n = 400
	rng := rand.New(rand.NewPCG(1, 1))
	likelihood := func(x []float64) float64 { return -x[0] * x[0] }
	for _, c := range []struct{ mean, sd float64 }{{0, 1}, {0.5, 1}, {0, 0.5}, {0, 2}} {
		var ranks [2][]int
		for range n {
			draws := mat.NewDense(10*kept, 1, nil)
			draws.Apply(func(int, int, float64) float64 { return c.mean + c.sd*rng.NormFloat64() }, draws)
			for k, r := range rank(rng, draws, []float64{rng.NormFloat64()}, likelihood) {
				ranks[k] = append(ranks[k], r)
			}
		}
		gap := max(distance(ranks[0]), distance(ranks[1]))
		if right := c.mean == 0 && c.sd == 1; math.IsNaN(gap) || (gap <= threshold(n, 2, level)) != right {
			t.Errorf("draws with %+v have the distance %.3f", c, gap)
		}
	}
	if ranks := rank(rng, mat.NewDense(1, 1, []float64{math.NaN()}), []float64{0}, likelihood); ranks != nil {
		t.Errorf("a NaN has the ranks %v", ranks)
	}
}
