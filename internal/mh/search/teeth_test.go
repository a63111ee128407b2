package search

import (
	"math"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/archive/archivetest"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/target"
)

// at returns a Search that has found peaks of this width at the points, and nothing else.
func at(t *testing.T, parameters []target.Parameter, f archivetest.Energy, width float64, points ...[]float64) Search {
	t.Helper()
	sp, err := space.New(parameters)
	if err != nil {
		t.Fatal(err)
	}
	dim := len(parameters)
	s := Search{&Findings{Centre: make([]float64, dim), Spread: slices.Repeat([]float64{1}, dim)}, f.On(sp), sp, &noise.Series{Seed: 1}}
	for _, x := range points {
		factor := linalg.NewTriangle(dim)
		for k := range factor {
			factor[k][k] = width
		}
		s.Peaks = append(s.Peaks, Peak{X: x, F: f(x), Factor: factor, Hits: 1})
	}
	return s
}

func (s Search) has(x, within float64) bool {
	return slices.ContainsFunc(s.Peaks, func(p Peak) bool { return math.Abs(p.X[0]-x) < within })
}

func TestAnEpochIsFollowedToTheBestCycle(t *testing.T) {
	const epoch, period = 2.46e6, 3.1
	f := func(x []float64) float64 {
		return 2000*(1-math.Cos(2*math.Pi*(x[0]-epoch)/period)) + num.Square(x[0]-epoch)/2
	}
	s := at(t, make([]target.Parameter, 1), f, 0.011, []float64{epoch - 3*period})
	if err := s.NextTeeth(t.Context(), Normal); err != nil || !s.has(epoch, 0.05) || s.Rugged == nil {
		t.Errorf("the findings are %+v, and the error %v", s.Findings, err)
	}
	s = at(t, make([]target.Parameter, 1), func(x []float64) float64 { return num.Square((x[0]-epoch)/0.011) / 2 }, 0.011, []float64{epoch})
	if err := s.NextTeeth(t.Context(), Normal); err != nil || s.Spent > 4 || s.Rugged != nil {
		t.Errorf("a parabola gave the findings %+v, and the error %v", s.Findings, err)
	}
}

func TestAMissingToothIsFilledIn(t *testing.T) {
	f := func(x []float64) float64 { return 1e5*(1-math.Cos(x[0])) + num.Square(x[0]/10) }
	s := at(t, make([]target.Parameter, 1), f, 0.003, []float64{0}, []float64{4 * math.Pi})
	s.Rugged = []int{0}
	if err := s.fillComb(t.Context(), 1); err != nil || !s.has(2*math.Pi, 0.01) || !s.has(-2*math.Pi, 0.01) {
		t.Errorf("the peaks are %+v, and the error %v", s.Peaks, err)
	}
}

func TestARingIsBridgedAndBeadsOnItAreNot(t *testing.T) {
	for beads, want := range map[float64]bool{0: true, 50: false} {
		f := func(x []float64) float64 {
			return num.Square((math.Hypot(x[0], x[1])-1)/0.002)/2 + beads*(1-math.Cos(8*math.Atan2(x[1], x[0])))
		}
		s := at(t, make([]target.Parameter, 2), f, 0.002, []float64{1, 0}, []float64{math.Sqrt(0.5), math.Sqrt(0.5)})
		other := s.Peaks[1]
		s.Peaks = s.Peaks[:1]
		if got, err := s.bridged(t.Context(), &other); err != nil || got != want {
			t.Errorf("with beads %v nats deep it reports %v, and the error %v", beads, got, err)
		}
	}
}

func TestAScaleThatIsWrongByManyDecadesIsFound(t *testing.T) {
	for _, truth := range []float64{1e-50, 1e-120} {
		f := func(u []float64) float64 {
			return (num.Square((math.Exp(u[0])/truth-1)/0.01) + num.Square(math.Exp(u[0])/truth*(u[1]-2))) / 2
		}
		s, start := at(t, []target.Parameter{{Lower: new(0.0)}, {}}, f, 0), []float64{0.3, -0.5}
		if err := s.Descend(t.Context(), archive.Points{X: start, F: []float64{f(start)}}); err != nil || !s.has(math.Log(truth), 0.02) || s.Suspect.Kind != Sound {
			t.Errorf("%g: the findings are %+v, and the error %v", truth, s.Findings, err)
		}
	}
}

func TestPlacesOnRidgesMakeRoomForModes(t *testing.T) {
	for _, onRidge := range []bool{true, false} {
		var peaks Peaks
		for k := range MaxModes + 2 {
			peaks = append(peaks, Peak{F: float64(k) / MaxModes, Factor: linalg.Triangle{{1}}, OnRidge: onRidge && k < MaxModes})
		}
		chosen, left := peaks.Chosen()
		if lightest := chosen[len(chosen)-1].F > 1; len(chosen) != MaxModes || left == onRidge || lightest != onRidge {
			t.Errorf("with a ridge (%v) it chose %d, up to an f of %v, and left some (%v)", onRidge, len(chosen), chosen[len(chosen)-1].F, left)
		}
	}
}
