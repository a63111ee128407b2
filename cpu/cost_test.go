package cpu_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
)

// paperCase is a cloud with the paper's radii, all of it selected.
func paperCase(n, dim int) crosscheck.Case {
	c := crosscheck.NewCase(crosscheck.Cloud, n, dim, 0)
	c.Config.Eta, c.Config.R2, c.Config.Threads = 0.1, 1.5, 2
	c.Selected = slices.Repeat([]bool{true}, n)
	return c
}

// allocated returns the bytes allocated by what prepare returns. It takes the
// least of three tries, since the runtime allocates too when it starts a thread.
func allocated(prepare func() func()) uint64 {
	least := uint64(math.MaxUint64)
	for range 3 {
		var before, after runtime.MemStats
		run := prepare()
		runtime.ReadMemStats(&before)
		run()
		runtime.ReadMemStats(&after)
		least = min(least, after.TotalAlloc-before.TotalAlloc)
	}
	return least
}

func TestFootprintIsWhatNewAllocates(t *testing.T) {
	for _, c := range []ensemble.Config{
		{N: 100_000, Dim: 1, Threads: 1}, {N: 100_000, Dim: 2, Threads: 2}, {N: 50_000, Dim: 10, Threads: 64},
		{N: 5000, Dim: 2, Threads: 10_000}, {N: 100, Dim: 3000, Threads: 4},
	} {
		open := func() func() { return func() { cpu.New(c) } }
		if got := allocated(open); got > 4096 || cpu.Footprint(c) != 0 {
			t.Errorf("%+v: New allocates %d bytes and Footprint is %d", c, got, cpu.Footprint(c))
		}
		c.Pairs = true
		if ratio := float64(allocated(open)) / float64(cpu.Footprint(c)); ratio < 0.9 || ratio > 1.05 {
			t.Errorf("%+v: New allocates %.3f times the Footprint", c, ratio)
		}
	}
}

func TestStepsAllocateNothingThatGrowsWithN(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		c := paperCase(20_000, dim)
		for i := range c.Selected {
			c.Selected[i] = i%16 == 0
		}
		counts := make([]int32, c.Config.N)
		next := ensemble.State{X: make([]float64, len(c.W)), Xi2: make([]float64, c.Config.N)}
		var errs [4]error
		bytes := allocated(func() func() {
			b := cpu.New(c.Config)
			return func() {
				errs[0], errs[1] = b.Load(&c.State, c.W), b.Count(c.Selected, counts)
				_, errs[2] = b.Sum(c.F, c.Selected)
				errs[3] = b.Advance(nil, nil, &next)
			}
		})
		if errs != [4]error{} || bytes > uint64(c.Config.N/2) {
			t.Errorf("%s: even the first step should allocate under half a byte a particle: %d bytes, errors %v", c.Name, bytes, errs)
		}
	}
}

func pairTests(t *testing.T, c crosscheck.Case) (count, sum, useful float64) {
	t.Helper()
	b := cpu.New(c.Config)
	if _, err := crosscheck.Run(func(ensemble.Config) (ensemble.Backend, error) { return b, nil }, c); err != nil {
		t.Fatal(err)
	}
	counted, summed, terms := b.(interface{ PairTests() (_, _, _ int64) }).PairTests()
	return float64(counted), float64(summed), float64(terms)
}

func TestPairTestsCountsTheTerms(t *testing.T) {
	c, want := paperCase(1000, 2), 0.0
	for i := range c.Config.N {
		for j := range c.Config.N {
			dx2, dw2 := ensemble.Dist2(c.State.X[2*i:][:2], c.State.X[2*j:]), ensemble.Dist2(c.W[2*i:][:2], c.W[2*j:])
			if dx2 > 0 && dx2 <= c.Config.Eta*c.Config.Eta && dw2 <= c.Config.R2*c.Config.R2 {
				want++
			}
		}
	}
	if count, sum, useful := pairTests(t, c); useful != want || sum < useful || count == 0 {
		t.Errorf("PairTests = %v, %v, %v, with %v terms", count, sum, useful, want)
	}
}

// The boundary of a disc holds N^(1/2) cells, so the count makes N^(3/2) tests.
func TestCountTestsOnlyTheBoundary(t *testing.T) {
	small, _, _ := pairTests(t, paperCase(size(8000), 2))
	large, _, _ := pairTests(t, paperCase(size(32_000), 2))
	if exponent := math.Log(large/small) / math.Log(4); !(exponent < 1.65) {
		t.Errorf("pair tests grow as N^%.2f", exponent)
	}
}

func TestAwkwardEnsemblesCostLittleMore(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large ensembles")
	}
	const n = 20_000
	plainCount, plainSum, _ := pairTests(t, paperCase(n, 2))
	rng := rand.New(rand.NewPCG(1, 0))
	throw := func(every int) func(int) float64 {
		return func(at int) float64 {
			if at%every != 0 {
				return 0
			}
			return rng.NormFloat64() * math.Pow(10, 300*rng.Float64())
		}
	}
	for name, shift := range map[string]func(at int) float64{
		"a few outliers":    throw(501),
		"many outliers":     throw(7),
		"two distant modes": func(at int) float64 { return 1e9 * float64(at/2%2) },
		"a row of modes":    func(at int) float64 { return 1e4 * float64(at%2*(at%13)) },
	} {
		c := paperCase(n, 2)
		for at := range c.W {
			by := shift(at)
			c.W[at] += by
			c.State.X[at] += by
		}
		count, sum, _ := pairTests(t, c)
		if !(count < 3*plainCount && sum < 3*plainSum) {
			t.Errorf("%s: %.1f times the tests in the count, and %.1f times in the sum", name, count/plainCount, sum/plainSum)
		}
	}
}
