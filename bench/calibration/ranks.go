package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// kept is the number of draws among which the truth is ranked. It is a twentieth of the
// default ESS, so that they are nearly independent.
const kept = 99

// rank counts the thinned draws that are below the truth, in each parameter and then in
// the likelihood, which sees errors that the margins hide. A NaN gives nil.
func rank(rng *rand.Rand, draws *mat.Dense, truth []float64, likelihood density) []int {
	rows, dim := draws.Dims()
	quantities := func(x []float64) []float64 { return append(x[:dim:dim], likelihood(x)) }
	ranks, want := make([]int, dim+1), quantities(truth)
	for i := range kept {
		// One row from each stretch of the run: a fixed stride could follow one particle.
		row := (i*rows + rng.IntN(rows)) / kept
		for k, v := range quantities(draws.RawRowView(row)) {
			if math.IsNaN(v - want[k]) {
				return nil
			}
			if v < want[k] {
				ranks[k]++
			}
		}
	}
	return ranks
}

// distance returns the largest gap between the distribution function of the ranks and the uniform one.
func distance(ranks []int) (gap float64) {
	var counts [kept + 1]float64
	for _, r := range ranks {
		counts[r]++
	}
	below := 0.0
	for r, count := range counts {
		below += count
		gap = max(gap, math.Abs(below/float64(len(ranks))-float64(r+1)/(kept+1)))
	}
	return gap
}

// threshold returns the distance that any of several sets of n uniform ranks exceeds with
// a chance of at most level. For one set that chance is at most 2·exp(−2n·distance²), at
// any n (Dvoretzky, Kiefer and Wolfowitz, with Massart's constant), and the chances add.
func threshold(n, sets int, level float64) float64 {
	return math.Sqrt(math.Log(2*float64(sets)/level) / (2 * float64(n)))
}
