package parallel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLowest(t *testing.T) {
	rng, values := rand.New(rand.NewPCG(1, 0)), make([]float64, 2*SweepGrain+3)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	if least, finite := Lowest(2, values); least != slices.Min(values) || !finite {
		t.Errorf("got %v, %v, want %v", least, finite, slices.Min(values))
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, at := range []int{0, 7, SweepGrain, len(values) - 1} {
			spoiled := slices.Clone(values)
			spoiled[at] = bad
			if _, finite := Lowest(2, spoiled); finite {
				t.Errorf("%v at %d is missed", bad, at)
			}
		}
	}
}
