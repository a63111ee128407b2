package grid

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// drawValues returns normal numbers, some of them replaced by awkward ones.
func drawValues(t *rapid.T, n int) []float64 {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	awkward := rapid.SliceOfN(rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64), 1, 4).Draw(t, "awkward")
	share, lattice := []float64{0, 0.02, 0.5, 1}[rng.IntN(4)], rng.IntN(2) == 0
	values := make([]float64, n)
	for i := range values {
		if values[i] = rng.NormFloat64(); rng.Float64() < share {
			values[i] = awkward[rng.IntN(len(awkward))]
		} else if lattice {
			values[i] = math.Round(10*values[i]) / 10
		}
	}
	return values
}

func TestSortSampleSorts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := drawValues(t, rapid.IntRange(0, 600).Draw(t, "n"))
		want := slices.Sorted(slices.Values(values))
		if sortSample(values, make([]int64, len(values))); !slices.Equal(values, want) {
			t.Fatalf("got %v", values)
		}
	})
}

func TestBinsAscendWithValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values, bins := drawValues(t, 2000), rapid.IntRange(1, 600).Draw(t, "bins")
		a := newAxis(bins)
		sample := slices.Sorted(slices.Values(values[:8*knotSpacing+1]))
		a.fit(sample, bins, spread(sample))
		for _, edge := range a.edges {
			values = append(values, edge, math.Nextafter(edge, math.Inf(-1)), math.Inf(1), math.Inf(-1))
		}
		slices.Sort(values)
		got := make([]int32, len(values))
		a.locate(got, values, 1)
		for i, v := range values {
			if a.bin(v) != got[i] {
				t.Fatalf("%v is in bin %d alone, and in %d with the others", v, a.bin(v), got[i])
			}
		}
		if !slices.IsSorted(got) || got[0] < 0 || int(slices.Max(got)) >= bins {
			t.Fatalf("%d bins: %v", bins, got)
		}
	})
}

func TestSearchMissesNoNeighbourAndAcceptsNoOther(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, dim := 1+int(rapid.Uint64().Draw(t, "n")%3000), rapid.IntRange(1, 4).Draw(t, "dim")
		points := drawValues(t, n*dim)
		radius := float64(rapid.IntRange(1, 30).Draw(t, "tenths")) / 10
		s := Search{BlockSize: rapid.IntRange(1, 16).Draw(t, "block"), Accept: rapid.Bool().Draw(t, "accept")}
		share := rapid.SampledFrom([]int{1, 2, 40}).Draw(t, "one selected in")
		axis, edge := rapid.IntRange(0, dim-1).Draw(t, "axis"), rapid.SampledFrom([]float64{math.Inf(-1), 0, 1.5}).Draw(t, "edge of the slab")
		for _, level := range simd.Levels() {
			checkSearch(t, level, points, dim, radius*radius, s, func(i int) bool { return i%share == 0 && points[i*dim+axis] > edge })
		}
	})
}

// Adjacent columns take turns at this size, and have unequal numbers of queries.
func TestALargeSearchVisitsEachQueryAndAcceptsMostNeighbours(t *testing.T) {
	const n = 100_000
	rng, points := rand.New(rand.NewPCG(1, 0)), make([]float64, 2*n)
	for i := range points {
		points[i] = 1e6 + rng.NormFloat64()
	}
	if New(simd.Go, n, 2, 3).abreast < 2 {
		t.Fatal("no columns take turns")
	}
	tests := map[simd.Level]int64{}
	for _, level := range []simd.Level{simd.Go, simd.Best()} {
		tested, accepted := checkSearch(t, level, points, 2, 1, Search{BlockSize: 16, Accept: true}, func(i int) bool { return points[2*i] < points[2*(i/2)+1] })
		if tests[level] = tested; accepted < 2*tested {
			t.Errorf("%v: %d points were tested, and only %d accepted", level, tested, accepted)
		}
	}
	if simd.Best() != simd.Go && tests[simd.Best()] >= tests[simd.Go] {
		t.Errorf("the balls reach no fewer points than their boxes: %v", tests)
	}
}

func TestASlabOfQueriesFillsOnlyTheRowsInItsReach(t *testing.T) {
	const n = 20_000
	rng, points, selected := rand.New(rand.NewPCG(1, 0)), make([]float64, 2*n), make([]bool, n)
	for i := range selected {
		points[2*i], points[2*i+1] = rng.Float64(), 2*rng.Float64()
		selected[i] = points[2*i] < 0.3
	}
	filled := 0
	New(simd.Best(), n, 2, 1).Sort(points, make([]float64, 2*n), Queries{selected, 0.01}, 10, func(lo, hi int) { filled += hi - lo })
	// The slab and its reach are 0.4 wide, and a column, of which each adds up to one, about 0.03.
	if filled < 0.39*n || filled > 0.5*n {
		t.Errorf("%d of %d rows were filled", filled, n)
	}
}

func TestAnInterruptEndsASearch(t *testing.T) {
	const n = 20_000
	g, stop, visits := New(simd.Best(), n, 1, 1), errors.New("stop"), 0
	g.Sort(make([]float64, n), make([]float64, n), Queries{slices.Repeat([]bool{true}, n), 1}, 10, func(int, int) {})
	err := g.Search(Search{BlockSize: 8, Interrupt: func() error { return stop }}, func(int, *Block) { visits++ })
	if !errors.Is(err, stop) || visits != testsToInterrupt/(8*n)+1 {
		t.Errorf("the search made %d visits, and gave %v", visits, err)
	}
}

// checkSearch checks that a search visits each selected point once, and compares about 60 of
// them with all pairs. It returns how many points its blocks had to test, and accepted without.
func checkSearch(t rapid.TB, level simd.Level, points []float64, dim int, radius2 float64, s Search, selects func(i int) bool) (tested, accepted int64) {
	n, rows := len(points)/dim, make([]float64, len(points))
	selected := make([]bool, n)
	for i := range selected {
		selected[i] = selects(i)
	}
	g := New(level, n, dim, 3)
	// An earlier sort leaves its points in the rows that this one has no need of.
	g.Sort(slices.Concat(points[dim:], points[:dim]), rows, Queries{slices.Repeat([]bool{true}, n), radius2}, 5, func(int, int) {})
	g.Sort(points, rows, Queries{selected, radius2}, 10, func(int, int) {})

	within := func(table []float64, q, lo, hi int32) (count int) {
		for j := int(lo); j < int(hi); j++ {
			count += num.OneIf(ensemble.Dist2(table[int(q)*dim:][:dim], table[j*dim:]) <= radius2)
		}
		return count
	}
	visits, missed := make([]int, n), make([]int, n)
	if err := g.Search(s, func(_ int, b *Block) {
		atomic.AddInt64(&tested, int64(b.Tested))
		atomic.AddInt64(&accepted, int64(b.Inside))
		for _, q := range b.Queries {
			i := g.Order[q]
			if visits[i]++; int(i)%(n/120*2+1) == 0 {
				missed[i] = within(points, i, 0, int32(n)) - b.Inside
				for _, span := range b.Spans {
					missed[i] -= within(rows, q, span.Lo, span.Hi)
				}
			}
		}
	}); err != nil {
		t.Fatal(err)
	}
	for i := range selected {
		if visits[i] != num.OneIf(selected[i]) || missed[i] != 0 {
			t.Fatalf("%v: point %d (selected: %v) has %d visits, and misses %d neighbours", level, i, selected[i], visits[i], missed[i])
		}
	}
	return tested, accepted
}
