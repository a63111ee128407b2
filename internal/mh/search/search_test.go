package search

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/target"
)

// counter is a model that counts its work, and fails at one batch.
type counter struct {
	archive.Model
	f                       func(x []float64) float64
	points, batches, failAt int
}

var errBatch = errors.New("this batch fails")

func (c *counter) F(_ context.Context, dst, points []float64) error {
	if c.batches++; c.batches == c.failAt {
		return errBatch
	}
	for i := range dst {
		dst[i] = c.f(num.Row(points, len(points)/len(dst), i))
	}
	c.points += len(dst)
	return nil
}

// begin returns a Search that has descended from a standard normal start.
func begin(t *testing.T, dim int, f func(x []float64) float64) (Search, *counter) {
	t.Helper()
	free, err := space.New(make([]target.Parameter, dim))
	if err != nil {
		t.Fatal(err)
	}
	model := &counter{f: f}
	s := Search{Findings: new(Findings), Model: model, Space: free, Series: &noise.Series{Seed: 1}}
	var start archive.Points
	for x := make([]float64, dim); start.Len() < 20; start.Add(x, f(x)) {
		s.Series.Stream().Normals(x)
	}
	if err := s.Begin(t.Context(), start); err != nil {
		t.Fatal(err)
	}
	return s, model
}

func finish(t *testing.T, s Search, effort Effort) {
	t.Helper()
	for plan := FirstRound(s.Space.Dim()); plan.Probes > 0; plan = s.NextRound(effort) {
		if err := s.Probe(t.Context(), plan, archive.Points{}); err != nil {
			t.Fatal(err)
		}
	}
}

func TestDescentMeasuresANormalOfAnyScale(t *testing.T) {
	for _, c := range []struct{ at, sd float64 }{{0, 1}, {3, 1e-6}, {2.45e6, 0.01}, {2e30, 1e28}} {
		s, _ := begin(t, 2, func(x []float64) float64 {
			a := (x[0] - c.at) / c.sd
			return (a*a + num.Square((x[1]-0.8*a)/0.6)) / 2
		})
		if len(s.Peaks) != 1 || s.Flaw.Kind != Sound || s.Noise != 0 {
			t.Errorf("%+v: the findings are %+v", c, s.Findings)
			continue
		}
		peak := s.Peaks[0]
		if widths, _ := peak.Factor.Widths(); !(peak.F < 0.3 && math.Abs(widths[0]/c.sd-1) < 0.05 && math.Abs(widths[1]-1) < 0.05) {
			t.Errorf("%+v: f is %v, and the widths are %v", c, peak.F, widths)
		}
	}
}

func twoWells(x []float64) float64 {
	return min(num.Square(x[0]-1)+num.Square(x[1]), 0.5+num.Square(x[0]+4)+num.Square(x[1]-3)) * 2
}

func TestProbesFindASecondPeakAndAreCounted(t *testing.T) {
	s, model := begin(t, 2, twoWells)
	finish(t, s, Normal)
	if peaks := s.Peaks.Weighty(); len(peaks) != 2 || !(math.Abs(peaks[0].LogMass()-peaks[1].LogMass()-1) < 0.3) || s.Unsettled() {
		t.Errorf("the peaks are %+v", peaks)
	}
	if s.Spent != int64(model.points) {
		t.Errorf("it counts %d of %d evaluations", s.Spent, model.points)
	}
}

func TestOneBowlHasOnePeak(t *testing.T) {
	s, _ := begin(t, 3, func(x []float64) float64 { return math.Exp(x[0]) - 2*x[0] + num.Square(x[1]-x[0]) + x[2]*x[2] })
	if finish(t, s, Normal); len(s.Peaks) != 1 || s.Uneasy() || s.Mirrors != nil {
		t.Errorf("the findings are %+v", s.Findings)
	}
}

func TestMirrorsGiveEveryLabelling(t *testing.T) {
	s, _ := begin(t, 3, func(x []float64) float64 {
		v := slices.Sorted(slices.Values(x))
		return 50 * (num.Square(v[0]-1) + num.Square(v[1]-3) + num.Square(v[2]-7))
	})
	if peaks := s.Peaks.Weighty(); len(peaks) != 6 || s.Mirrors == nil || s.Crowded {
		t.Errorf("%d peaks, with the mirrors %v", len(peaks), s.Mirrors)
	}
}

func TestFlawsAreNamed(t *testing.T) {
	for name, c := range map[string]struct {
		f    func(x []float64) float64
		want Flaw
	}{
		"flat":  {func(x []float64) float64 { return x[0] * x[0] }, Flaw{Improper, []int{1}}},
		"slope": {func(x []float64) float64 { return x[0] + x[1]*x[1] }, Flaw{Improper, []int{0}}},
		"sum":   {func(x []float64) float64 { return num.Square(x[0] + x[1]) }, Flaw{Unidentified, []int{0, 1}}},
	} {
		if s, _ := begin(t, 2, c.f); !reflect.DeepEqual(s.Flaw, c.want) {
			t.Errorf("%s: the flaw is %+v", name, s.Flaw)
		}
	}
}

// Eight differences give the sd to within a factor of five, but for a chance of about 10⁻⁴.
func TestNoiseIsHeard(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	if s, _ := begin(t, 1, func(x []float64) float64 { return x[0]*x[0] + 0.1*rng.NormFloat64() }); !(s.Noise > 0.02 && s.Noise < 0.5) {
		t.Errorf("the noise is %v, for 0.1", s.Noise)
	}
}

func TestAFailedRoundSparesTheFindingsThatItCloned(t *testing.T) {
	want, _ := begin(t, 2, twoWells)
	for batch := 1; ; batch++ {
		s, model := begin(t, 2, twoWells)
		kept := s.Findings
		s.Findings, model.failAt = new(kept.Clone()), model.batches+batch
		err := s.Probe(t.Context(), Round{Probes: 64, Descents: 3}, archive.Points{})
		if !reflect.DeepEqual(kept, want.Findings) {
			t.Fatalf("a failure at batch %d changed the original", batch)
		}
		if model.batches < model.failAt {
			return
		}
		if !errors.Is(err, errBatch) {
			t.Fatalf("a failure at batch %d gave %v", batch, err)
		}
	}
}

func TestLockstepSharesBatches(t *testing.T) {
	model, sums := &counter{f: func(x []float64) float64 { return x[0] }}, make([]float64, 3)
	err := lockstep(t.Context(), model, 1, 3, func(i int, ask oracle) {
		for range i + 1 {
			sums[i] += num.Sum(ask([]float64{float64(i), 10}))
		}
	})
	if err != nil || model.batches != 3 || !slices.Equal(sums, []float64{10, 22, 36}) {
		t.Errorf("%d batches gave %v, with the error %v", model.batches, sums, err)
	}
}
