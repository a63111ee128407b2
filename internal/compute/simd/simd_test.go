package simd

import (
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// fence returns a copy of values that has guard on each side, at an odd
// alignment, and a function that fails the test if a guard has changed.
func fence[T comparable](t rapid.TB, values []T, guard T) (inner []T, check func()) {
	const zone = 67
	guards := slices.Repeat([]T{guard}, zone)
	all := slices.Concat(guards, values, guards)
	return all[zone : zone+len(values) : zone+len(values)], func() {
		t.Helper()
		if !slices.Equal(all[:zone], guards) || !slices.Equal(all[zone+len(values):], guards) {
			t.Fatal("a kernel wrote outside its slice")
		}
	}
}

func sameFloat(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

func TestExpIsPortableExp(t *testing.T) {
	inputs := []float64{0, math.NaN(), math.Inf(1), math.Inf(-1), 709.78, 709.79, 710, 711, -745.1, -745.2, -746, -1e300}
	for rng := rand.New(rand.NewPCG(1, 0)); len(inputs) < 20_003; {
		inputs = append(inputs, 1600*rng.Float64()-800, rng.NormFloat64())
	}
	for _, level := range Levels() {
		for _, n := range []int{0, 1, 7, 8, 13, 20_003} {
			got, check := fence(t, inputs[:n], 3)
			level.Exp(got)
			check()
			for i, x := range inputs[:n] {
				if !sameFloat(got[i], portable.Exp(x)) {
					t.Fatalf("%v: Exp(%v) = %v, want %v", level, x, got[i], portable.Exp(x))
				}
			}
		}
	}
}

func TestNormalsAreTheLangevinStream(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, block := rapid.IntRange(0, 500).Draw(t, "n"), rapid.IntRange(0, 4).Draw(t, "block")
		seed, step := rapid.Uint64().Draw(t, "seed"), rapid.IntRange(0, math.MaxInt32).Draw(t, "step")
		first := rapid.IntRange(0, math.MaxInt32-n).Draw(t, "first")
		for _, level := range Levels() {
			x, checkX := fence(t, make([]float64, n), 3)
			y, checkY := fence(t, make([]float64, n), 3)
			level.Normals(x, y, seed, step, first, block)
			checkX()
			checkY()
			want := make([]float64, 2*block+2)
			for i := range n {
				stream := noise.New(seed, step, first+i, noise.Langevin)
				if stream.Normals(want); !sameFloat(x[i], want[2*block]) || !sameFloat(y[i], want[2*block+1]) {
					t.Fatalf("%v: particle %d has %v and %v, want %v", level, first+i, x[i], y[i], want[2*block:])
				}
			}
		}
	})
}

// drawPoints returns points of which many are within a few float32 roundings of
// the radius from the first, and spans of them.
func drawPoints(t *rapid.T, width func(dim int) int) (*Points, []Span) {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	n, dim := MaxBlock+rng.IntN(2500), rapid.SampledFrom([]int{2, 1, 3, 8, 30}).Draw(t, "dim")
	p := randomPoints(rng, n, dim, width(dim))
	every := 1 + rng.IntN(9)
	for i := every; i < n; i += every {
		row, length := p.Rows[i*p.Width:][:dim], 0.0
		for _, v := range row {
			length = math.Hypot(length, v)
		}
		stretch := math.Sqrt(p.Radius2) / length * (1 + rng.NormFloat64()*math.Pow(10, -2-14*rng.Float64()))
		for k := range row {
			row[k] = p.Rows[k] + row[k]*stretch
		}
	}
	for k := range p.Origin {
		p.Origin[k] = rng.NormFloat64() * math.Pow(10, 4*rng.Float64()-1)
	}
	p.Roughen(0, n)

	var spans []Span
	for lo, longest := 0, []int{5, 40, 2 * n}[rng.IntN(3)]; lo < n; lo += rng.IntN(3) {
		hi := min(lo+1+rng.IntN(longest), n)
		spans, lo = append(spans, Span{int32(lo), int32(hi)}), hi
	}
	// A kernel that strays into the guards finds points beside the first.
	p.Rows, _ = fence(t, p.Rows, p.Rows[0])
	p.Rough, _ = fence(t, p.Rough, -1)
	return p, spans
}

func TestCountMatchesItsTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, spans := drawPoints(t, func(dim int) int { return dim })
		for _, level := range Levels() {
			b := NewBlock(level, p.Dim)
			for range 2 { // the second time, spare lanes hold the first's queries
				for lane, got := range b.Count(p, firstRows(rapid.IntRange(1, b.CountSize()).Draw(t, "queries")), spans) {
					if want := countGo(p, lane, spans); got != want {
						t.Fatalf("%v: query %d counts %d, want %d", level, lane, got, want)
					}
				}
			}
		}
	})
}

func TestCountDoesNotOverflowItsByteCounters(t *testing.T) {
	const n = 5000
	for _, level := range Levels() {
		for dim := 1; dim <= 2; dim++ {
			p := randomPoints(rand.New(rand.NewPCG(1, 0)), n, dim, dim)
			p.Radius2 = 1e4
			p.Roughen(0, n)
			if got := NewBlock(level, dim).Count(p, firstRows(1), []Span{{0, n}}); got[0] != n {
				t.Errorf("%v, %d dimensions: counted %d of %d", level, dim, got[0], n)
			}
		}
	}
}

func TestSumMatchesItsTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, spans := drawPoints(t, SumWidth)
		for _, level := range Levels() {
			b := NewBlock(level, p.Dim)
			force, check := fence(t, b.force, 3)
			b.force = force
			queries, peer2 := firstRows(rapid.IntRange(1, b.SumSize()).Draw(t, "queries")), 3*p.Radius2
			for lane, terms := range b.Sum(p, queries, spans, peer2) {
				want := make([]float64, maxLanes*p.Dim)
				if wantTerms := sumGo(want, p, lane, spans, peer2); terms != wantTerms {
					t.Fatalf("%v: query %d has %d terms, want %d", level, lane, terms, wantTerms)
				}
				for k := range p.Dim {
					if !sameFloat(b.Force(lane, k), want[k*maxLanes]) {
						t.Fatalf("%v: query %d sums to %v, want %v", level, lane, b.Force(lane, k), want[k*maxLanes])
					}
				}
			}
			check()
		}
	})
}

// When it runs out of registers, avo turns without a word to those that only
// AVX-512 has, and a processor with AVX-512 would pass every other test.
func TestAVX2KernelsNeedNoAVX512(t *testing.T) {
	assembly, err := os.ReadFile("kernels_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	kernels := regexp.MustCompile(`(?s)// Requires: ([^\n]*)\nTEXT ·(\w+AVX2)\(.*?(\n// func|$)`).FindAllSubmatch(assembly, -1)
	if len(kernels) == 0 {
		t.Fatal("no kernel found")
	}
	for _, kernel := range kernels {
		if found := regexp.MustCompile(`AVX512[A-Z]+|\b([XY](1[6-9]|[23]\d)|[ZK]\d+)\b`).Find(kernel[0]); found != nil {
			t.Errorf("%s uses %s", kernel[2], found)
		}
	}
}
