package archive

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-12*math.Abs(b) }

// Systematic draws from the middles of n strata miss a distribution function by at most 1/2n.
func TestThinnedKeepsTheDistribution(t *testing.T) {
	const n = 50
	rng, weights := rand.New(rand.NewPCG(1, 0)), make([]float64, 1000)
	for i := range weights {
		weights[i] = math.Exp(2 * rng.NormFloat64())
	}
	s := numbered(weights...)
	thin := s.Thinned(n)
	if thin.Len() > n || !(thin.Size > 0 && thin.Size <= min(s.Size, n)) {
		t.Errorf("%d rows, of size %v", thin.Len(), thin.Size)
	}
	for _, f := range s.F {
		below := func(s Sample) float64 { return s.Mean(func(i int) float64 { return float64(num.OneIf(s.F[i] <= f)) }) }
		if !(math.Abs(below(thin)-below(s)) <= 0.5/n+1e-12) {
			t.Fatalf("%v of the mass is below %v, want %v", below(thin), f, below(s))
		}
	}
	if same := s.Thinned(s.Len()); !slices.Equal(same.Weights, s.Weights) {
		t.Error("a sample that is small enough has changed")
	}
}

func TestWeighedTakesExtremeLogs(t *testing.T) {
	const n = 100
	p, logs := numbered(slices.Repeat([]float64{1}, n)...).Points, make([]float64, n)
	for i := range logs {
		logs[i] = 1e4 + float64(i%4)/4 // whose exponential overflows
	}
	s := Weighed(p, logs)
	for i, w := range s.Weights {
		if !near(w/s.Weights[0], math.Exp(logs[i]-logs[0])) || !near(s.Size, Kish(s.Weights)) || s.Len() != n {
			t.Fatalf("mild weights have become %v, of size %v", s.Weights, s.Size)
		}
	}

	clear(logs)
	logs[3], logs[5] = 1e6, math.Inf(-1)
	s = Weighed(p, logs)
	if want := 2 * (n - 1) / math.Sqrt(n); s.Len() != n-1 || slices.Contains(s.F, 5) || !near(s.Weights[3]/s.Weights[0], want) {
		t.Errorf("the weights are %v, want one of %v", s.Weights, want)
	}

	if one := Weighed(p.Slice(0, 1), []float64{-1e300}); one.Len() != 1 || !near(one.Size, 1) {
		t.Errorf("one point gives %v", one)
	}
	if none := Weighed(Points{}, nil); none.Len() != 0 || none.Size != 0 {
		t.Errorf("no points give %v", none)
	}
}

func TestMergedFindsTwinsWhereFIsTied(t *testing.T) {
	for name, f := range map[string]func(x float64) float64{
		"falling": func(x float64) float64 { return -x },
		"even":    func(x float64) float64 { return x * x },
		"flat":    func(float64) float64 { return 0 },
	} {
		sample := func(size float64, xs, weights []float64) Sample {
			s := Sample{Size: size}
			for i, x := range xs {
				s.Push([]float64{x}, f(x), weights[i])
			}
			return s
		}
		a, b := sample(2, []float64{1, -1, 1}, []float64{100, 200, 100}), sample(6, []float64{2, -1}, []float64{2, 1})
		got, want := Merged(a, b), map[float64]float64{1: 1, -1: 3, 2: 4}
		if got.Len() != 3 || got.Size != 8 {
			t.Errorf("%s: %v", name, got)
			continue
		}
		for i, x := range got.X {
			if !near(got.Weights[i], want[x]) || got.F[i] != f(x) {
				t.Errorf("%s: %v", name, got)
			}
		}
		if alone := Merged(Sample{}, b); alone.Len() != 2 || !near(num.Sum(alone.Weights), 6) || alone.Size != 6 {
			t.Errorf("%s, with an empty sample: %v", name, alone)
		}
	}
}
