package cpu_test

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/backendtest"
	"github.com/cenlmc/cenlmc/internal/simd"
)

func fitOn(t testing.TB, b ensemble.Backend, c backendtest.FitCase) ensemble.FitResult {
	t.Helper()
	result := backendtest.NewFitResult(len(c.Task.Queries)/c.Config.Dim, c.Config.Dim)
	if err := b.Fit(c.Task, result); err != nil {
		t.Fatal(err)
	}
	return result
}

func TestFitIsTheReferenceToTheBit(t *testing.T) {
	for _, dim := range []int{1, 2, 3, 5, 8, 20} {
		var tuned []ensemble.Backend // kept from case to case, so that stale memory shows
		for _, level := range simd.Levels() {
			tuned = append(tuned, cpu.NewAt(ensemble.Config{N: 2, Dim: dim, Threads: 1 + int(level)}, level))
		}
		for _, shape := range backendtest.Shapes {
			for seed := range uint64(4) {
				c := backendtest.NewFitCase(shape, []int{500, 9, 130}[(int(seed)+dim)%3], 19, dim, seed)
				want := fitOn(t, cpu.NewReference(c.Config), c)
				for level, b := range tuned {
					if got := fitOn(t, b, c); !reflect.DeepEqual(got, want) {
						t.Fatalf("%s, %v: the bits differ; within rounding: %v", c.Name, simd.Level(level), c.Compare(got, want))
					}
				}
			}
		}
	}
}

func BenchmarkFit(b *testing.B) {
	for _, size := range []struct {
		dim, points int
		quadratic   bool
	}{
		{1, 1000, true}, {2, 256, true}, {2, 10000, true}, {3, 2000, true}, {5, 2000, true}, {5, 10000, true},
		{10, 2000, true}, {10, 10000, true}, {10, 2000, false}, {20, 2000, false}, {50, 2000, false},
	} {
		c := backendtest.NewFitCase(backendtest.Cloud, size.points, 2000, size.dim, 1)
		c.Config.Threads, c.Task.Quadratic = 1, size.quadratic
		c.Task.Neighbors = 2*c.Task.Unknowns(size.dim) + 4
		b.Run(fmt.Sprintf("dim=%d/points=%d/quadratic=%v", size.dim, size.points, size.quadratic), func(b *testing.B) {
			backend := cpu.New(c.Config)
			result := fitOn(b, backend, c)
			result.Hessian = nil
			for b.Loop() {
				if err := backend.Fit(c.Task, result); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(result.Pivot)), "ns/query")
		})
	}
}
