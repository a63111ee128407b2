//go:build unix

package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

const batches, batchLength = 50, 40_000

// batchMeans runs random-walk Metropolis, each step along the difference of two
// earlier draws or else along an axis. It returns the means of z and z² by batch.
func batchMeans(p benchmark) (first, second [][batches]float64) {
	first, second = make([][batches]float64, p.Dim()), make([][batches]float64, p.Dim())
	rng, x, y := rand.New(rand.NewPCG(1, 1)), slices.Clone(p.Mean), make([]float64, p.Dim())
	here, earlier := p.LogProb(x), [][]float64{slices.Clone(x)}
	for step := -5 * batchLength; step < batches*batchLength; step++ {
		copy(y, x)
		if k := rng.IntN(2 * p.Dim()); k < p.Dim() {
			y[k] += 2 * p.SD[k] * rng.NormFloat64()
		} else {
			floats.AddScaled(y, 0.5, earlier[rng.IntN(len(earlier))])
			floats.AddScaled(y, -0.5, earlier[rng.IntN(len(earlier))])
		}
		if there := p.LogProb(y); rng.ExpFloat64() > here-there {
			x, y, here = y, x, there
		}
		if step < 0 {
			if step%100 == 0 {
				earlier = append(earlier, slices.Clone(x))
			}
			continue
		}
		for k, v := range x {
			z := (v - p.Mean[k]) / p.SD[k]
			first[k][step/batchLength] += z / batchLength
			second[k][step/batchLength] += z * z / batchLength
		}
	}
	return first, second
}

// worstScore is the largest distance of a mean from want, in standard errors.
func worstScore(means [][batches]float64, want float64) (worst float64) {
	for _, each := range means {
		mean, sd := stat.MeanStdDev(each[:], nil)
		worst = max(worst, math.Abs(mean-want)/stat.StdErr(sd, batches))
	}
	return worst
}

func TestComputedMoments(t *testing.T) {
	if testing.Short() {
		t.Skip("a statistical test")
	}
	const limit = 4.5 // one of 92 scores with 49 degrees of freedom passes it once in 260 times
	for _, p := range append(heldOut(), regression(), hierarchy()) {
		first, second := batchMeans(p)
		if score := max(worstScore(first, 0), worstScore(second, 1)); !(score < limit) {
			t.Errorf("%s: a moment is off by %.1f standard errors", p.Name, score)
		}
		if score := min(worstScore(first, 0.03), worstScore(second, num.Square(1.03))); !(score > limit) {
			t.Errorf("%s: an error of 3%% shows as only %.1f standard errors", p.Name, score)
		}
	}
}
