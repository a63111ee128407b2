package cpu_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

func fitOn(t testing.TB, b ensemble.Backend, c crosscheck.FitCase) ensemble.FitResult {
	t.Helper()
	result := crosscheck.NewFitResult(len(c.Task.Queries)/c.Config.Dim, c.Config.Dim)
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
		for _, shape := range crosscheck.Shapes {
			for seed := range uint64(4) {
				if testing.Short() && dim > 3 && seed != 1 {
					continue
				}
				c := crosscheck.NewFitCase(shape, []int{500, 9, 130}[(int(seed)+dim)%3], 19, dim, seed)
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

// The same backend meets points that change, and queries alone and in company.
func TestFitProperties(t *testing.T) {
	backends := map[[2]int]ensemble.Backend{}
	rapid.Check(t, func(r *rapid.T) {
		dim, level := rapid.IntRange(1, 4).Draw(r, "dim"), rapid.SampledFrom(simd.Levels()).Draw(r, "level")
		c := crosscheck.NewFitCase(rapid.SampledFrom(crosscheck.Shapes).Draw(r, "shape"),
			rapid.IntRange(2, 300).Draw(r, "points"), rapid.IntRange(1, 20).Draw(r, "queries"), dim, rapid.Uint64().Draw(r, "seed"))
		c.Task.Neighbors += rapid.SampledFrom([]int{0, 0, 0, 70}).Draw(r, "more neighbours")
		scale := rapid.SampledFrom([]float64{1, 1, 1e-170, 1e-155, 1e7}).Draw(r, "scale")
		floats.Scale(scale, c.Task.Queries)
		for at, v := range c.Task.Points {
			c.Task.Points[at] = max(-1e308, min(v*scale, 1e308))
		}
		key := [2]int{dim, int(level)}
		if backends[key] == nil {
			backends[key] = cpu.NewAt(c.Config, level)
		}
		got, want := fitOn(t, backends[key], c), fitOn(t, cpu.NewReference(c.Config), c)
		if !reflect.DeepEqual(got, want) {
			r.Fatalf("%s: the bits differ; within rounding: %v", c.Name, c.Compare(got, want))
		}
		last := len(want.Pivot) - 1
		if c.Task.Queries = c.Task.Queries[last*dim:]; c.Task.QueryValues != nil {
			c.Task.QueryValues = c.Task.QueryValues[last:]
		}
		if alone := fitOn(t, backends[key], c); !slices.Equal(alone.Gradient, want.Gradient[last*dim:]) {
			r.Fatalf("%s: the last query alone has the gradient %v, want %v", c.Name, alone.Gradient, want.Gradient[last*dim:])
		}
	})
}

// These pass the limits of ranking by counting, and of a batch's memory.
func TestFitWithThousandsOfNeighbors(t *testing.T) {
	for _, size := range []struct{ dim, neighbors int }{{2, 1000}, {15, ensemble.MaxFitNeighbors}} {
		if testing.Short() && size.dim > 2 {
			continue
		}
		c := crosscheck.NewFitCase(crosscheck.Cloud, size.neighbors*3/2, 1, size.dim, 0)
		c.Task.Neighbors, c.Task.Quadratic = size.neighbors, true
		got, want := fitOn(t, cpu.New(c.Config), c), fitOn(t, cpu.NewReference(c.Config), c)
		if !reflect.DeepEqual(got, want) || got.Pivot[0] == 0 {
			t.Errorf("%s: the pivot is %v; within rounding: %v", c.Name, got.Pivot[0], c.Compare(got, want))
		}
	}
}

func TestFitAllocatesNothingForAQuery(t *testing.T) {
	c := crosscheck.NewFitCase(crosscheck.Ties, 500, 500, 2, 3)
	c.Config.Threads = 1
	b := cpu.New(c.Config)
	result := fitOn(t, b, c)
	allocations := testing.AllocsPerRun(3, func() {
		c.Task.Points[0]++
		if err := b.Fit(c.Task, result); err != nil {
			t.Fatal(err)
		}
	})
	if allocations > 10 {
		t.Errorf("%v allocations for 500 queries", allocations)
	}
}

func BenchmarkFit(b *testing.B) {
	for _, size := range []struct {
		dim, points int
		quadratic   bool
	}{
		{1, 512, true}, {2, 512, true}, {2, 10000, true}, {3, 2000, true}, {5, 512, true}, {5, 8192, true},
		{8, 512, false}, {10, 4096, true}, {20, 4096, false}, {50, 4096, false},
	} {
		c := crosscheck.NewFitCase(crosscheck.Cloud, size.points, 2000, size.dim, 1)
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
