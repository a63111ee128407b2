package search

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive/archivetest"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

func unitPeak(x, f float64, hits int) Peak {
	return Peak{X: []float64{x, 0}, F: f, Factor: linalg.Triangle{{1}, {0, 1}}, Hits: hits}
}

// Most descents may end at a local peak, so a majority is no reason to stop.
func TestOnlyUnanimousDescentsEndASearchEarly(t *testing.T) {
	s := begun(t, standard, free(2), 1)
	s.Probes, s.Descents = Normal.LeastProbes(2), Normal.Descents
	for name, c := range map[string]struct {
		ends []Peak
		more bool
	}{
		"one place":           {[]Peak{unitPeak(0.1, 0, 1)}, false},
		"a peak of no weight": {[]Peak{unitPeak(-0.1, 0, 1), unitPeak(50, 30, 1)}, true},
		"a far stall":         {[]Peak{unitPeak(8, 32, 1)}, true},
	} {
		own := s
		own.Findings = new(s.Clone())
		own.Peaks = Peaks{unitPeak(0, 0, 3)}
		for _, end := range c.ends {
			if err := own.keep(t.Context(), outcome{home: -1, Peak: end}); err != nil {
				t.Fatal(err)
			}
		}
		if plan := own.NextRound(Normal); plan.Descents > 0 != c.more {
			t.Errorf("%s: the next round is %+v, after %+v", name, plan, *own.Findings)
		}
	}
}

func TestAStalledDescentDoesNotBearOutAFarPeak(t *testing.T) {
	s := begun(t, standard, free(2), 1)
	s.Peaks = Peaks{unitPeak(8, 32, 3)}
	if err := s.keep(t.Context(), outcome{home: -1, Peak: unitPeak(0, 0, 1)}); err != nil {
		t.Fatal(err)
	}
	if len(s.Peaks) != 1 || s.Peaks[0].F != 0 || s.Peaks[0].Hits != 1 {
		t.Errorf("the peaks are %+v", s.Peaks)
	}
}

func TestOwnerIsTheNearestPeak(t *testing.T) {
	parameters, rng := free(2), rand.New(rand.NewPCG(1, 2))
	parameters[1].Periodic = true
	s, _ := space.New(parameters)
	point := func() []float64 { return []float64{3 * rng.NormFloat64(), 3 * rng.NormFloat64()} }
	var peaks Peaks
	for range 9 {
		peaks = append(peaks, Peak{X: point(), Factor: linalg.Triangle{{0.1 + rng.Float64()}, {rng.NormFloat64(), 0.1 + rng.Float64()}}})
	}
	for range 300 {
		x, distances := point(), make([]float64, len(peaks))
		for k := range peaks {
			distances[k] = peaks[k].Distance(x, s)
		}
		if got, want := peaks.Owner(x, s), linalg.Least(distances); got != want {
			t.Fatalf("the owner of %v is %d, and the distances are %v", x, got, distances)
		}
	}
}

// Neal's funnel narrows as its scale shrinks, and its mirror image as that grows.
func TestAFunnelKnowsWhichWayItNarrows(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		s := completed(t, func(u []float64) float64 {
			return num.Square(u[0])/18 + 4.5*sign*u[0] + standard(u[1:])*math.Exp(-sign*u[0])
		}, free(10), 1)
		if s.Neck == nil || s.Inverted != (sign < 0) {
			t.Errorf("sign %v: the neck is %v, and Inverted %v", sign, s.Neck, s.Inverted)
		}
	}
}

// A flip of the first peak leads to a far better one, which alone shows the swap.
func TestAPeakThatAMirrorLeadsToIsReflectedToo(t *testing.T) {
	poor, pair := mixture(0.3, []float64{5, 2}), mixture(0.3, []float64{-5.5, 2.5}, []float64{2.5, -5.5})
	s := begun(t, standard, free(2), 1)
	s.Findings = &Findings{Centre: s.Centre, Spread: s.Spread}
	s.Model = archivetest.Energy(func(u []float64) float64 { return min(poor(u)+20, pair(u)) }).On(s.Space)
	seed, _ := s.evaluate(t.Context(), []float64{5, 2})
	checkFindings(t, s, s.Descend(t.Context(), seed))
	if want := []Mirror{{Swaps: [][2]int{{0, 1}}}}; len(s.Peaks.Weighty()) != 2 || !reflect.DeepEqual(s.Mirrors, want) {
		t.Errorf("the findings are %+v", *s.Findings)
	}
}

func TestANearSymmetryIsFollowed(t *testing.T) {
	// The exchange of the first peak lies 8 sds from the second, where f is 32 higher.
	s := begun(t, standard, free(2), 1)
	s.Findings = &Findings{Centre: s.Centre, Spread: s.Spread}
	s.Model = mixture(0.01, []float64{5, 2}, []float64{2, 5.08}).On(s.Space)
	seed, _ := s.evaluate(t.Context(), []float64{5, 2})
	if checkFindings(t, s, s.Descend(t.Context(), seed)); len(s.Peaks.Weighty()) != 2 || s.Mirrors != nil {
		t.Errorf("the findings are %+v", *s.Findings)
	}
}
