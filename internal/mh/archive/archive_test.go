package archive

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/target"
)

// numbered returns the sample whose point i is at i, with f = i and these weights.
func numbered(weights ...float64) (s Sample) {
	for i, w := range weights {
		s.Push([]float64{float64(i)}, float64(i), w)
	}
	s.Size = Kish(s.Weights)
	return s
}

// root is √x, which fails at 13.
type root struct{ Model }

func (root) F(_ context.Context, dst, points []float64) error {
	if slices.Contains(points, 13) {
		return errors.New("unlucky")
	}
	for i, x := range points {
		dst[i] = math.Sqrt(x)
	}
	return nil
}

func TestRecorderKeepsWhatTheModelAnswered(t *testing.T) {
	line, err := space.New(make([]target.Parameter, 1))
	if err != nil {
		t.Fatal(err)
	}
	r, inf := Recorder{Model: root{}, Space: line, Archive: new(Archive)}, math.Inf(1)
	got, err := Evaluate(t.Context(), r, 1, []float64{4, 1e200, -1, math.NaN(), 9})
	if err != nil || !slices.Equal(got.F, []float64{2, inf, inf, inf, 3}) {
		t.Errorf("f is %v, with the error %v", got.F, err)
	}
	if _, err := Evaluate(t.Context(), r, 1, []float64{1, 13}); err == nil {
		t.Error("the model's error is lost")
	}
	if a := r.Archive; !slices.Equal(a.X, []float64{4, -1, 9}) || !slices.Equal(a.F, []float64{2, inf, 3}) {
		t.Errorf("the archive has %v", a.Points)
	}
}

func TestTrimKeepsTheNewestAndSparesCopies(t *testing.T) {
	const n = capacity
	var a Archive
	for i := range n {
		a.Add([]float64{float64(i)}, float64(i))
	}
	before := a
	a.Trim()
	if len(a.X)+len(a.F) > capacity || !slices.Equal(a.X, a.F) || !slices.IsSorted(a.F) {
		t.Fatalf("%d points are left, or they are muddled", a.Len())
	}
	if !slices.Equal(a.F[a.Len()-n/8:], before.F[n-n/8:]) {
		t.Error("some of the newest points are gone")
	}
	for i, f := range before.F {
		if f != float64(i) {
			t.Fatalf("point %d of a copy has changed", i)
		}
	}
}

func TestRankingIsStable(t *testing.T) {
	p := Points{make([]float64, 5), []float64{math.Inf(1), 2, -1, 2, math.Inf(1)}}
	if got := p.Ranking(); !slices.Equal(got, []int{2, 1, 3, 0, 4}) {
		t.Errorf("the ranking is %v", got)
	}
}

func TestResampleGivesEachPointItsShareInRandomOrder(t *testing.T) {
	const n, runs = 25, 2000
	s, series, first := numbered(1, 2, 3, 4), new(noise.Series), make([]float64, 4)
	for range runs {
		drawn, counts := s.Resample(n, series.Stream()), make([]float64, 4)
		for _, x := range drawn.X {
			counts[int(x)]++
		}
		for i, count := range counts {
			if !(math.Abs(count-n*s.Weights[i]/10) < 1) || !slices.Equal(drawn.X, drawn.F) {
				t.Fatalf("the draws are %v", drawn)
			}
		}
		first[int(drawn.X[0])]++
	}
	for i, count := range first {
		p := s.Weights[i] / 10
		if z := (count - runs*p) / math.Sqrt(runs*p*(1-p)); !(math.Abs(z) < 4.5) {
			t.Errorf("point %d comes first %v times: z = %.1f", i, count, z)
		}
	}
}

// The mean over a grid of u is the expectation, to within two cells for each point.
func TestChosenKeepsEachWeightOnAverage(t *testing.T) {
	const grid = 20_000
	s, wanted := numbered(1, 2, 3, 4, 5, 6), []float64{1, 100, 2, 0.5, 30, 3}
	for _, n := range []int{1, 3, 5, 6, 9} {
		means, largest := make([]float64, s.Len()), make([]float64, s.Len())
		for cell := range grid {
			chosen := s.Chosen(wanted, n, (float64(cell)+0.5)/grid)
			if chosen.Len() != min(n, s.Len()) {
				t.Fatalf("%d points are chosen, for %d", chosen.Len(), n)
			}
			for i, w := range chosen.Weights {
				means[int(chosen.X[i])] += w / grid
				largest[int(chosen.X[i])] = w
			}
		}
		for i, mean := range means {
			if !(math.Abs(mean-s.Weights[i]) < 2*largest[i]/grid) {
				t.Errorf("n = %d: point %d has the mean weight %v, for %v", n, i, mean, s.Weights[i])
			}
		}
	}
}

func TestThinnedKeepsTheMean(t *testing.T) {
	weights := make([]float64, 1000)
	for i := range weights {
		weights[i] = float64(1 + i%7 + i/100)
	}
	s := numbered(weights...)
	thin := s.Thinned(100)
	gap := thin.Mean(func(i int) float64 { return thin.X[i] }) - s.Mean(func(i int) float64 { return s.X[i] })
	// The distribution functions differ by at most 1/200, over a range of 1,000.
	if thin.Len() > 100 || !(thin.Size <= 100+1e-9 && math.Abs(gap) <= 5) {
		t.Errorf("%d points worth %v, with a mean that is off by %v", thin.Len(), thin.Size, gap)
	}
}

func TestWeighedCutsOnlyALonePoint(t *testing.T) {
	p := numbered(slices.Repeat([]float64{1}, 100)...).Points
	logs := slices.Repeat([]float64{-1e6}, 100)
	if even := Weighed(p, logs); !(math.Abs(even.Size-100) < 1e-9) {
		t.Errorf("equal weights are worth %v points", even.Size)
	}
	logs[7] = 1e6
	lone := Weighed(p, logs)
	if share := lone.Weights[7] / num.Sum(lone.Weights); !(share > 0.05 && share < 0.5) {
		t.Errorf("a lone point has the share %v", share)
	}
}

func TestMergedWeighsBySizeAndListsAPointOnce(t *testing.T) {
	a, b := numbered(1, 1), numbered(100, 100, 200)
	a.Size, b.Size = 2, 8
	if got := Merged(a, b); !slices.Equal(got.X, []float64{0, 1, 2}) || !slices.Equal(got.Weights, []float64{3, 3, 4}) || got.Size != 10 {
		t.Errorf("the merged sample is %+v", got)
	}
}

func TestSplitCopiesEachPointToItsOwner(t *testing.T) {
	s := numbered(1, 2, 3, 4)
	parts := s.Split(3, func(x []float64) int { return int(x[0]) % 2 })
	if !slices.Equal(parts[0].Weights, []float64{1, 3}) || !slices.Equal(parts[1].X, []float64{1, 3}) || parts[2].Len() != 0 || parts[2].Size != 0 {
		t.Errorf("the parts are %+v", parts)
	}
	if parts[0].X[0] = 9; s.X[0] != 0 {
		t.Error("a part shares its memory with the whole")
	}
}

func TestLiftedRaisesOnlyTheTail(t *testing.T) {
	s := numbered(1, 1, 1, 1, 1)
	lifted := s.Lifted(Lift{Share: 0.5, Most: 0.75})
	for i, lift := range []float64{0, 0, 0, 0.5, 0.75} {
		if !(math.Abs(math.Log(lifted.Weights[i])-lift) < 1e-12) || lifted.F[i] != s.F[i]-lift || s.Weights[i] != 1 {
			t.Errorf("point %d has the weight %v and f = %v", i, lifted.Weights[i], lifted.F[i])
		}
	}
}
