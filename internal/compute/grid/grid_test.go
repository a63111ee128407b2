package grid

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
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
		a.locate(got, 0, values, 1)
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
		s := Search{
			Radius2: radius * radius, Selected: make([]bool, n),
			BlockSize: rapid.IntRange(1, 16).Draw(t, "block"), Accept: rapid.Bool().Draw(t, "accept"),
		}
		for i := 0; i < n; i += 1 + n/40 {
			s.Selected[i] = true
		}
		checkSearch(t, points, dim, s)
	})
}

func TestADenseSearchAcceptsPointsWithoutATest(t *testing.T) {
	const n = 3000
	rng, points := rand.New(rand.NewPCG(1, 0)), make([]float64, 2*n)
	for i := range points {
		points[i] = rng.NormFloat64()
	}
	s := Search{Radius2: 4, Selected: make([]bool, n), BlockSize: 4, Accept: true}
	for i := 0; i < n; i += 75 {
		s.Selected[i] = true
	}
	if checkSearch(t, points, 2, s) == 0 {
		t.Error("no point was accepted without a test")
	}
}

// checkSearch compares a search with all pairs, and returns how many points it accepted without a test.
func checkSearch(t rapid.TB, points []float64, dim int, s Search) int64 {
	n, rows := len(s.Selected), make([]float64, len(points))
	g := New(n, dim, 3)
	g.Sort(points, rows, 10, func(int, int) {})

	within := func(table []float64, q, lo, hi int32) (count int) {
		for j := int(lo); j < int(hi); j++ {
			count += num.OneIf(ensemble.Dist2(table[int(q)*dim:][:dim], table[j*dim:]) <= s.Radius2)
		}
		return count
	}
	var accepted atomic.Int64
	found := make([]int, n)
	g.Search(s, func(_ int, b *Block) {
		accepted.Add(int64(b.Inside))
		for _, q := range b.Queries {
			found[g.Order[q]] += b.Inside
			for _, span := range b.Spans {
				found[g.Order[q]] += within(rows, q, span.Lo, span.Hi)
			}
		}
	})
	for i, selected := range s.Selected {
		if selected && found[i] != within(points, int32(i), 0, int32(n)) || !selected && found[i] != 0 {
			t.Fatalf("point %d (selected: %v) finds %d of %d", i, selected, found[i], within(points, int32(i), 0, int32(n)))
		}
	}
	return accepted.Load()
}
