//go:build cuda

package cuda_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/gpu"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// work is what one step took.
type work struct {
	countTests, sumTests, useful   int64
	launches, uploaded, downloaded int64 // known only on the stand-in
}

// witness is a backend that notes what its last step had to find.
type witness struct {
	ensemble.Backend
	config ensemble.Config
	state  *ensemble.State

	rims           float64 // Σ √N_i: in 2-D, the particles near the rim of a ball grow as the root of those in it
	queries, terms int64   // of the sum
}

func (w *witness) Advance(index []int32, force []float64, next *ensemble.State) error {
	w.state = next
	return w.Backend.Advance(index, force, next)
}

func (w *witness) Count(selected []bool, counts []int32) error {
	err := w.Backend.Count(selected, counts)
	w.rims = 0
	for i, on := range selected {
		if on {
			w.rims += math.Sqrt(float64(counts[i]))
		}
	}
	return err
}

// Sum finds the terms by a sweep along the first coordinate.
func (w *witness) Sum(f []float64, selected []bool) (ensemble.SumStats, error) {
	c, x := w.config, w.state.X
	origins := c.Origins(&ensemble.State{Step: w.state.Step, X: x, Xi2: make([]float64, c.N)})
	dist2 := func(points []float64, i, j int) float64 {
		return ensemble.Dist2(num.Row(points, c.Dim, i), num.Row(points, c.Dim, j))
	}
	order := make([]int, c.N)
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(x[i*c.Dim], x[j*c.Dim]) })
	ones := map[bool]int64{true: 1}
	w.queries, w.terms = 0, 0
	for at, i := range order {
		w.queries += ones[selected[i]]
		for _, j := range order[at+1:] {
			if x[j*c.Dim]-x[i*c.Dim] > 1.001*c.Eta {
				break
			}
			if r2 := dist2(x, i, j); r2 > 0 && r2 <= c.Eta*c.Eta && dist2(origins, i, j) <= c.R2*c.R2 {
				w.terms += ones[selected[i]] + ones[selected[j]]
			}
		}
	}
	return w.Backend.Sum(f, selected)
}

// measure returns the work of the second step of Example 1 with the paper's
// parameters, which is the first step that has pairs.
func measure(t testing.TB, n int) (w work, needed witness) {
	s := newSampler(t, "example1", 2, cenlmc.Settings{
		Method: cenlmc.CEnLMC, Particles: n, Seed: 1,
		Backend: func(c ensemble.Config) (_ ensemble.Backend, err error) {
			needed.config = c
			needed.Backend, err = gpu.Open(c, 0)
			return &needed, err
		},
	})
	defer s.Close()
	step(t, s)
	before := driverWork()
	step(t, s)
	w = driverWork()
	w.launches, w.uploaded, w.downloaded = w.launches-before.launches, w.uploaded-before.uploaded, w.downloaded-before.downloaded
	w.countTests, w.sumTests, w.useful = needed.Backend.(interface{ PairTests() (_, _, _ int64) }).PairTests()
	return w, needed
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

// checkWork holds the work against what the step had to find, at a size and at ten times that.
func checkWork(t testing.TB, smaller int) {
	standin.Watch(t)
	var got [2]work
	for size, n := range []int{smaller, 10 * smaller} {
		w, needed := measure(t, n)
		got[size] = w
		perRim := float64(w.countTests) / needed.rims
		t.Logf("N = %d: %+v\nCount makes %.1f tests for each √N_i; Sum has %d queries, and makes %.1f tests a term",
			n, w, perRim, needed.queries, ratio(w.sumTests, needed.terms))

		if w.useful != needed.terms || w.useful == 0 {
			t.Errorf("N = %d: %d useful pairs, want %d", n, w.useful, needed.terms)
		}
		if !(perRim <= 80) {
			t.Errorf("N = %d: Count makes over 80 tests for each √N_i", n)
		}
		// However few its terms, a query tests the leaves around its warp.
		if w.sumTests > 4*needed.terms+230*needed.queries {
			t.Errorf("N = %d: Sum makes over 4 tests a term and 230 a query", n)
		}
		// Up: two selections, f, and at most an index and a gradient. Down: N_i, x and |ξ|².
		const small = 4096 // arguments, totals and the audit
		if w.uploaded > int64(n*(2+8+4+16)+small) || w.downloaded > int64(n*(4+16+8)+small) {
			t.Errorf("N = %d: a step copies more than the host needs", n)
		}
	}
	// The rims grow as N^1.5. Testing a whole ball, where its rim would do, adds 0.5.
	// At these sizes the sum's tests are mostly those that a query makes anyway.
	for name, growth := range map[string]float64{
		"Count": ratio(got[1].countTests, got[0].countTests), "Sum": ratio(got[1].sumTests, got[0].sumTests),
	} {
		if exponent := math.Log10(growth); !(exponent <= 1.75) {
			t.Errorf("the pair tests of %s grow as N^%.2f", name, exponent)
		}
	}
}
