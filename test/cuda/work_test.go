//go:build cuda

package cuda_test

import (
	"math"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/gpu"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// work is what one step took.
type work struct {
	countTests, sumTests, useful   int64
	launches, uploaded, downloaded int64 // known only on the stand-in
}

// measure returns the work of the second step of Example 1 with the paper's
// parameters, which is the first step that has pairs.
func measure(t testing.TB, n int, open func(ensemble.Config) (ensemble.Backend, error)) (w work) {
	var backend ensemble.Backend
	s := newSampler(t, "example1", 2, cenlmc.Settings{
		Method: cenlmc.CEnLMC, Particles: n, Seed: 1,
		Backend: func(c ensemble.Config) (_ ensemble.Backend, err error) {
			backend, err = open(c)
			return backend, err
		},
	})
	defer s.Close()
	step(t, s)
	before := driverWork()
	step(t, s)
	w = driverWork()
	w.launches, w.uploaded, w.downloaded = w.launches-before.launches, w.uploaded-before.uploaded, w.downloaded-before.downloaded
	w.countTests, w.sumTests, w.useful = backend.(interface{ PairTests() (_, _, _ int64) }).PairTests()
	return w
}

func driverWork() work {
	if !standin.Present() {
		return work{}
	}
	return work{launches: standin.Counter("cuLaunchKernel"), uploaded: standin.Counter("uploaded"), downloaded: standin.Counter("downloaded")}
}

func TestWorkOfAStep(t *testing.T) {
	if testing.Short() {
		t.Skip("takes 50,000 particles")
	}
	checkWork(t, 5000)
}

// This prints the table of a step in docs/gpu.md.
func BenchmarkWorkOfAStep(b *testing.B) {
	checkWork(b, 10_000)
	b.ReportMetric(0, "ns/op") // the interpreter's time says nothing of a card
}

// checkWork compares the work with the CPU backend's, at a size and at ten times that.
func checkWork(t testing.TB, smaller int) {
	standin.Watch(t)
	var ratios [2][2]float64 // by size, for Count and for Sum
	for size, n := range []int{smaller, 10 * smaller} {
		got := measure(t, n, func(c ensemble.Config) (ensemble.Backend, error) { return gpu.Open(c, 0) })
		host := measure(t, n, func(c ensemble.Config) (ensemble.Backend, error) { return cpu.New(c), nil })
		ratios[size] = [2]float64{float64(got.countTests) / float64(host.countTests), float64(got.sumTests) / float64(host.sumTests)}
		t.Logf("N = %d\ngpu %+v\ncpu %+v\npair tests over the CPU's: Count %.2f, Sum %.2f", n, got, host, ratios[size][0], ratios[size][1])

		if got.useful != host.useful || got.useful == 0 {
			t.Errorf("N = %d: %d useful pairs, but the CPU has %d", n, got.useful, host.useful)
		}
		if !(ratios[size][0] <= 3 && ratios[size][1] <= 3) {
			t.Errorf("N = %d: over 3 times the CPU's pair tests", n)
		}
		// Up: two selections, f, and at most an index and a gradient. Down: N_i, x and |ξ|².
		const small = 4096 // arguments, totals and the audit
		if got.uploaded > int64(n*(2+8+4+16)+small) || got.downloaded > int64(n*(4+16+8)+small) {
			t.Errorf("N = %d: a step copies more than the host needs", n)
		}
	}
	// Over a tenfold N, the ratio's logarithm is the difference of the two exponents of growth.
	// Testing a whole ball, where its boundary would do, adds 0.5.
	for job, name := range []string{"Count", "Sum"} {
		if excess := math.Log10(ratios[1][job] / ratios[0][job]); !(excess <= 0.25) {
			t.Errorf("the pair tests of %s grow faster than the CPU's, by N^%.2f", name, excess)
		}
	}
}
