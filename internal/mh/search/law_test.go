package search

import (
	"math"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/target"
)

// The known peak is thousands of times smaller than the start, in whose range lies another.
func TestALongSearchStillProbesTheFormerStart(t *testing.T) {
	const small, width = 2e-4, 1e-5
	f := func(x []float64) float64 {
		return min(2*math.Log1p(num.Square((x[0]-small)/width)/4), num.Square((x[0]-1.5)/0.03)/2)
	}
	s := at(t, make([]target.Parameter, 1), f, width, []float64{small})
	if s.Rescale(); !(s.Spread[0] < 2*small) {
		t.Fatalf("the spread is %v", s.Spread)
	}
	s.Probes = longSearch + 1
	for range 64 {
		if err := s.Probe(t.Context(), Round{Probes: 256}, archive.Points{}); err != nil {
			t.Fatal(err)
		}
	}
	if !s.has(1.5, 0.03) {
		t.Errorf("the peaks are %+v", s.Peaks)
	}
}
