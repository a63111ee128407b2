//go:build cuda

package gpu

import (
	"math"
	"reflect"
	"testing"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// fitsInPieces makes a small task take the many batches and pauses of a huge one.
func fitsInPieces(l *limits) { l.batch, l.visits = 23, 5 }

func openFitter(t *testing.T, dim int, changes ...func(*limits)) *backend {
	t.Helper()
	b, err := opener(changes...)(ensemble.Config{N: 2, Dim: dim, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.Close() })
	return b.(*backend)
}

// checkFit holds b to the bits of want, which is a backend on the host.
func checkFit(t *testing.T, b, want ensemble.Backend, c crosscheck.FitCase, lean bool) {
	t.Helper()
	var results [2]ensemble.FitResult
	for i, fitter := range []ensemble.Fitter{b, want} {
		if results[i] = crosscheck.NewFitResult(len(c.Task.Queries)/c.Config.Dim, c.Config.Dim); lean {
			results[i].Value, results[i].Hessian = nil, nil
		}
		if err := fitter.Fit(c.Task, results[i]); err != nil {
			t.Fatalf("%s: %v", c.Name, err)
		}
	}
	if !reflect.DeepEqual(results[0], results[1]) {
		t.Fatalf("%s: the bits differ from those of %s", c.Name, want.Name())
	}
}

func TestFitMatchesTheReference(t *testing.T) {
	standin.Watch(t)
	for _, dim := range []int{1, 2, 3, 4, 7, 50} {
		for s, shape := range crosscheck.Shapes {
			if testing.Short() && dim > 3 && s != dim%len(crosscheck.Shapes) {
				continue
			}
			c := crosscheck.NewFitCase(shape, 300+s, 65/(1+dim/4), dim, uint64(dim+s))
			if err := crosscheck.CheckFit(opener(), c); err != nil {
				t.Fatal(err)
			}
		}
	}
}

// One backend serves every case, so memory that is stale or too small shows.
func TestFitHasTheReferencesBitsInAnyPieces(t *testing.T) {
	standin.Watch(t)
	for _, dim := range []int{2, 3, 5} {
		whole, pieces := openFitter(t, dim), openFitter(t, dim, fitsInPieces)
		for s, shape := range crosscheck.Shapes {
			for seed := range uint64(4) {
				if testing.Short() && seed != uint64(s+dim)%4 {
					continue
				}
				c := crosscheck.NewFitCase(shape, []int{8, 400, 90}[(s+int(seed))%3], 30, dim, seed)
				c.Task.Queries[0], c.Task.Queries[dim] = math.NaN(), math.Inf(-1)
				checkFit(t, whole, cpu.NewReference(c.Config), c, s%2 == 0)
				checkFit(t, pieces, cpu.NewReference(c.Config), c, s%2 == 1)
			}
		}
	}
}

func TestFitOfNothing(t *testing.T) {
	standin.Watch(t)
	b, c := openFitter(t, 2), crosscheck.NewFitCase(crosscheck.Cloud, 50, 5, 2, 2)
	noPoints, noQueries := c, c
	noPoints.Task.Points, noPoints.Task.Values, noQueries.Task.Queries = nil, nil, nil
	for _, c := range []crosscheck.FitCase{noQueries, noPoints, c} {
		checkFit(t, b, cpu.NewReference(c.Config), c, false)
	}
}

// Sixteen times the points may cost a query twice the tests; all pairs would cost sixteen times.
func TestFitSearchIsSubQuadratic(t *testing.T) {
	standin.Watch(t)
	for _, shape := range []crosscheck.Shape{crosscheck.Cloud, crosscheck.Duplicates} {
		var tests [2]int64
		for i, n := range []int{2000, 32_000} {
			b, c := openFitter(t, 2), crosscheck.NewFitCase(shape, n, 300, 2, 3)
			c.Task.Neighbors = 14
			checkFit(t, b, cpu.New(c.Config), c, true)
			tests[i] = b.fitter.tests / 300
		}
		t.Logf("%s: %d and %d tests a query", shape, tests[0], tests[1])
		if tests[0] == 0 || tests[1] > 2*tests[0] {
			t.Errorf("%s: the tests for each query grow from %d to %d", shape, tests[0], tests[1])
		}
	}
}

func TestFitSendsThePointsOnce(t *testing.T) {
	standin.Set(t, "")
	b, c := openFitter(t, 3), crosscheck.NewFitCase(crosscheck.Cloud, 3000, 10, 3, 3)
	checkFit(t, b, cpu.New(c.Config), c, true)
	uploaded, allocated := standin.Counter("uploaded"), standin.Counter("allocated")
	c.Task.Values[0]++
	checkFit(t, b, cpu.New(c.Config), c, true)
	if again := standin.Counter("uploaded") - uploaded; again >= int64(8*len(c.Task.Points)) || standin.Counter("allocated") != allocated {
		t.Errorf("a second fit uploads %d bytes and allocates %d", again, standin.Counter("allocated")-allocated)
	}
	c.Task.Points[0]++
	checkFit(t, b, cpu.New(c.Config), c, true)
}

// A card that passes the check at Open has room for any fits, and one that fails it says so then.
func TestFitStaysWithinTheCheckedMemory(t *testing.T) {
	standin.Set(t, "memory=%d", fitBytes)
	_, err := Open(ensemble.Config{N: 2, Dim: 3}, 0)
	wantError(t, err, "needs 208 MiB")

	standin.Set(t, "")
	b := openFitter(t, 12)
	standin.Set(t, "memory=%d,tail=1", fitBytes+fitPointBytes) // with tail, untouched memory costs nothing
	for _, quadratic := range []bool{false, true} {
		for _, queries := range []int{10, 1 << 20} {
			task := ensemble.FitTask{Points: make([]float64, 12), Values: []float64{0}, Neighbors: 184, Quadratic: quadratic}
			result := ensemble.FitResult{Pivot: make([]float64, queries)}
			if err := b.dev.Do(func() { b.prepareFit(task, result) }); err != nil {
				t.Fatalf("%d queries, quadratic %v: %v", queries, quadratic, err)
			}
		}
	}
}

func TestFitReportsAFailedCall(t *testing.T) {
	c := crosscheck.NewFitCase(crosscheck.Cloud, 100, 30, 2, 3)
	for _, failure := range []string{"cuMemAlloc,at=7,code=2", "cuLaunchKernel,at=2,code=719", "cuMemcpyDtoH,at=1,code=214"} {
		standin.Set(t, "fail=%s", failure)
		if _, err := crosscheck.RunFit(opener(fitsInPieces), c); err == nil || standin.Counter("injected") != 1 {
			t.Errorf("%s: got %v", failure, err)
		}
	}
}
