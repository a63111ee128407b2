package gradfit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// cloud returns n correlated normal points.
func cloud(n, dim int) []float64 {
	rng, x := rand.New(rand.NewPCG(uint64(n), uint64(dim))), make([]float64, n*dim)
	for at := range x {
		if x[at] = rng.NormFloat64(); at%dim > 0 {
			x[at] = 0.6*x[at-1] + 0.8*x[at]
		}
	}
	return x
}

func values(f func([]float64) float64, x []float64, dim int) (list []float64) {
	for point := range slices.Chunk(x, dim) {
		list = append(list, f(point))
	}
	return list
}

// estimate learns f at x, and returns the gradients at the first of those points.
func estimate(t *testing.T, m *Model, x, f []float64, queries int) (gradient []float64, trusted []bool) {
	t.Helper()
	if !m.Learn(x, f) {
		t.Fatal("nothing was learnt")
	}
	gradient, trusted = make([]float64, queries*m.dim), make([]bool, queries)
	if err := m.Gradients(gradient, trusted, x[:queries*m.dim], f[:queries]); err != nil {
		t.Fatal(err)
	}
	return gradient, trusted
}

func newModel(dim, threads int) *Model {
	return New(cpu.New(ensemble.Config{Dim: dim, Threads: threads}), dim, threads)
}

func skewed(x []float64) (f float64) {
	for _, v := range x {
		f += math.Exp(v/2) + v*v/4
	}
	return f
}

func TestTrendsRecoverWhatTheyCanExpress(t *testing.T) {
	quartics := func(x []float64) float64 { return 1e3 + x[0] + x[1]*x[1] + x[2]*x[2]*x[2] + math.Pow(x[3], 4)/4 }
	for _, c := range []struct {
		dim, n int
		kind   trendKind
		f      func([]float64) float64
	}{
		{30, 700, separable, quartics},
		{14, 1000, coupled, func(x []float64) float64 { return quartics(x) + x[0]*x[13] }},
		{5, 1000, cubic, func(x []float64) float64 { return quartics(x) + x[0]*x[1]*x[4] + x[2]*x[2]*x[3] - x[2]*x[3]*x[3] }},
	} {
		m, x := newModel(c.dim, 1), cloud(c.n, c.dim)
		gradient, trusted := estimate(t, m, x, values(c.f, x, c.dim), 40)
		if m.plan.trend != c.kind || len(m.trend.coefficients) != c.kind.unknowns(c.dim) {
			t.Fatalf("%d dimensions: the plan is %+v, with %d coefficients", c.dim, m.plan, len(m.trend.coefficients))
		}
		for i, ok := range trusted {
			// The gradients are about 3, and a term that was left out would show as about 1.
			want := fd.Gradient(nil, c.f, num.Row(x, m.dim, i), &fd.Settings{Formula: fd.Central})
			if miss := floats.Distance(num.Row(gradient, m.dim, i), want, 2); !ok || !(miss < 0.05) {
				t.Errorf("%d dimensions: point %d is off by %g; trusted: %v", c.dim, i, miss, ok)
			}
		}
	}
}

// Scaling by powers of two is exact, so not a bit may change.
func TestUnitsThreadsAndInstructionsChangeNoBit(t *testing.T) {
	const dim = 4
	x := cloud(1100, dim)
	f, units := values(skewed, x, dim), []float64{0x1p-30, 1, 0x1p40, 0x1p7}
	want, wantTrusted := estimate(t, newModel(dim, 1), x, f, 100)
	for at := range x {
		x[at] *= units[at%dim]
	}
	for at := range want {
		want[at] /= units[at%dim]
	}
	for _, level := range simd.Levels() {
		m := newModel(dim, 3)
		m.trend = newTrend(cubic, dim, 3)
		m.trend.level = level
		if got, trusted := estimate(t, m, x, f, 100); !slices.Equal(got, want) || !slices.Equal(trusted, wantTrusted) {
			t.Errorf("%v: the gradients differ", level)
		}
	}
}

func TestTrust(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	square := func(x []float64) float64 { return floats.Dot(x, x) / 2 }
	for _, c := range []struct {
		name  string
		dim   int
		f     func([]float64) float64
		spoil func(x []float64)
		want  bool
	}{
		{"a smooth f", 2, skewed, func([]float64) {}, true},
		{"a noisy f", 2, func(x []float64) float64 { return skewed(x) + rng.NormFloat64() }, func([]float64) {}, false},
		{"far neighbours", 2, square, func(x []float64) { x[0], x[1] = 5, -2 }, false},
		{"neighbours along a line", 2, square, func(x []float64) {
			for i := range 30 {
				x[2*i], x[2*i+1] = 1e-4*float64(i), 1e-4*float64(i)+1e-6*rng.Float64()
			}
		}, false},
		{"within the trend", 20, square, func(x []float64) { x[0] = 3 }, true},
		{"beyond the trend", 20, square, func(x []float64) { x[0] = 4.6 }, false},
	} {
		x := cloud(1000, c.dim)
		c.spoil(x)
		m := newModel(c.dim, 1)
		if _, trusted := estimate(t, m, x, values(c.f, x, c.dim), 1); trusted[0] != c.want {
			t.Errorf("%s: trusted is %v, with the fit %+v", c.name, trusted[0], m.fits)
		}
	}
}

func TestPointsThatSupportNoFit(t *testing.T) {
	for name, spoil := range map[string]func(x []float64) []float64{
		"none":        func(x []float64) []float64 { return nil },
		"too few":     func(x []float64) []float64 { return x[:20] },
		"all equal":   func(x []float64) []float64 { return make([]float64, len(x)) },
		"overflowing": func(x []float64) []float64 { return append(x, 1e300, 0) },
		"on a line": func(x []float64) []float64 {
			for at := 0; at < len(x); at += 2 {
				x[at] = 3 * x[at+1]
			}
			return x
		},
	} {
		if x := spoil(cloud(100, 2)); newModel(2, 1).Learn(x, make([]float64, len(x)/2)) {
			t.Errorf("%s: learnt", name)
		}
	}
}
