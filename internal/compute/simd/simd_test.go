package simd

import (
	"math"
	"math/big"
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
	n, dim := MaxBlock+rng.IntN(2500), rapid.SampledFrom([]int{2, 1, 3, 4, 30}).Draw(t, "dim")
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
		// The spans of a sum hold every neighbour, so the other points move out of reach.
		n, from := len(p.Rows)/p.Width, int32(0)
		for _, span := range append(spans, Span{int32(n), 0}) {
			for row := from; row < span.Lo; row++ {
				p.Rows[int(row)*p.Width] += 1e3 * float64(row)
			}
			from = span.Hi
		}
		if p.Roughen(0, n); rapid.Bool().Draw(t, "single") {
			refine(p)
		}
		twin := NewBlock(Go, p.Dim)
		for _, level := range Levels() {
			b := NewBlock(level, p.Dim)
			var checks [3]func()
			b.force, checks[0] = fence(t, b.force, 3)
			b.singles.sums, checks[1] = fence(t, b.singles.sums, 3)
			b.singles.partial, checks[2] = fence(t, b.singles.partial, 3)
			for lane, terms := range b.Sum(p, firstRows(rapid.IntRange(1, b.SumSize(p)).Draw(t, "queries")), spans) {
				if want := twin.Sum(p, []int32{int32(lane)}, spans)[0]; terms != want {
					t.Fatalf("%v: query %d has %d terms, want %d", level, lane, terms, want)
				}
				for k := range p.Dim {
					if !sameFloat(b.Force(lane, k), twin.Force(0, k)) {
						t.Fatalf("%v: query %d sums to %v, want %v", level, lane, b.Force(lane, k), twin.Force(0, k))
					}
				}
			}
			for _, check := range checks {
				check()
			}
		}
	})
}

func TestTestingPeersInFloat32ChangesNoSum(t *testing.T) {
	b, twin, sure, unsure := NewBlock(Best(), 2), NewBlock(Go, 2), 0, 0
	if b.sumRoughPeers == nil {
		t.Skip("this processor has no such kernel")
	}
	rng := rand.New(rand.NewPCG(1, 0))
	for range 3000 {
		// The last points have their w within a few roundings of R2 from that of a query.
		const n = 24
		p, queries, spans := randomPoints(rng, n, 2, SumWidth(2)), firstRows(1+rng.IntN(8)), []Span{{0, 9}, {9, n}}
		for i := n - 3; i < n; i++ {
			sin, cos := math.Sincos(7 * rng.Float64())
			w, r := p.Rows[rng.IntN(len(queries))*p.Width+2:], math.Sqrt(p.Peer2)*(1+rng.NormFloat64()*math.Pow(10, -3-6*rng.Float64()))
			p.Rows[i*p.Width+2], p.Rows[i*p.Width+3] = w[0]+r*cos, w[1]+r*sin
		}
		p.Origin[0] = 10 * rng.NormFloat64()
		b.UsePeers(p)
		p.Peers.Roughen(0, n)
		for lane, terms := range b.Sum(p, queries, spans) {
			want := twin.Sum(p, queries[lane:][:1], spans)[0]
			if terms != want || !sameFloat(b.Force(lane, 0), twin.Force(0, 0)) || !sameFloat(b.Force(lane, 1), twin.Force(0, 1)) {
				t.Fatalf("query %d has %d terms, want %d, or another sum", lane, terms, want)
			}
		}
		if b.sweepRoughPeers(p, queries, spans) {
			sure++
		} else {
			unsure++
		}
	}
	if min(sure, unsure) < 300 {
		t.Errorf("float32 was sure of %d blocks, and unsure of %d", sure, unsure)
	}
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

func TestFMA32RoundsOnce(t *testing.T) {
	rng, twice := rand.New(rand.NewPCG(1, 0)), 0
	for range 2000 {
		// The product is within 2⁻³⁰ of half a unit in the last place of c.
		c, step := float32(rng.NormFloat64()), float32(1+rng.IntN(200))*0x1p-23
		a, b := 1+step, (1-step)*(math.Nextafter32(c, 1e9)-c)/2*float32(1-2*rng.IntN(2))
		exact := new(big.Float).SetPrec(200).Mul(big.NewFloat(float64(a)), big.NewFloat(float64(b)))
		want, _ := exact.Add(exact, big.NewFloat(float64(c))).Float32()
		if got := fma32(a, b, c); got != want {
			t.Fatalf("fma32(%v, %v, %v) = %v, want %v", a, b, c, got, want)
		}
		if float32(math.FMA(float64(a), float64(b), float64(c))) != want {
			twice++
		}
	}
	if twice == 0 {
		t.Error("no case tells one rounding from two")
	}
}
