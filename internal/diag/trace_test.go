package diag

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cenlmc/cenlmc/internal/base/checkpoint"
	"github.com/cenlmc/cenlmc/internal/base/num"
)

func TestFullTraceScalesToTheWhole(t *testing.T) {
	const capacity = 1 << 15
	for _, c := range []struct {
		chains, draws int
		rho           float64
	}{{1000, 200, 0.5}, {100, 5000, 0}, {16, 20000, 0.9}} {
		x := autoregress(1, c.chains, c.draws, c.rho)
		trace := traceOf(x, capacity)
		if cap(trace.values) > capacity {
			t.Errorf("%v: it holds %d values", c, cap(trace.values))
		}
		whole, part := summarize(x).row(), trace.Summarize()[0].row()
		// An ESS from n values with a window of w lags has a relative variance of about
		// 4w/n, and each halving adds an error of that size.
		window := 3 * (1 + c.rho) / (1 - c.rho)
		tolerance := 4 * math.Sqrt((4*window+12*math.Log2(float64(2*trace.shape.Thin)))/(capacity/2))
		for j, name := range columns {
			limit := tolerance * max(math.Abs(whole[j]), 1)
			if name == "mcse" {
				limit = tolerance * whole[j]
			} else if j < 2 {
				limit = 1e-12
			}
			if !(math.Abs(part[j]-whole[j]) <= limit) {
				t.Errorf("%v: %s is %v, and %v from all draws", c, name, part[j], whole[j])
			}
		}
		// The control: no scaling for quick chains, and scaling by the count for slow ones.
		naive := trace.heldESS()[ofValues]
		if c.rho > 0.5 {
			naive *= float64(trace.shape.Thin)
		}
		if math.Abs(naive-whole[9]) <= tolerance*whole[9] {
			t.Errorf("%v: a naive scaling would pass", c)
		}
	}
}

func TestRestoreGivesTheSameBits(t *testing.T) {
	const particles, dim = 37, 3
	fresh := func() *Trace {
		trace := NewTrace(particles, dim)
		trace.capacity = minCapacity
		return trace
	}
	straight, restored := fresh(), fresh()
	for m, draw := range autoregress(1, particles*dim, 150, 0.5) {
		var file bytes.Buffer
		if err := checkpoint.Write(&file, restored.Parts()); err != nil {
			t.Fatal(err)
		}
		saved, err := checkpoint.Open(&file)
		if restored = fresh(); err != nil || saved.Read(restored.Parts()) != nil {
			t.Fatal("cannot read the checkpoint", err)
		}
		straight.Add(draw)
		restored.Add(draw)
		if got, want := fmt.Sprint(restored.Summarize()), fmt.Sprint(straight.Summarize()); got != want {
			t.Fatalf("draw %d:\n%s\n%s", m, got, want)
		}
	}
	if straight.shape.Thin == 1 || straight.shape.Stride == 1 {
		t.Errorf("it never filled up: %+v", straight.shape)
	}
}

func TestParametersAreSeparate(t *testing.T) {
	a, b := autoregress(1, 10, 40, 0.1), autoregress(2, 10, 40, 0.8)
	trace := NewTrace(10, 2)
	trace.Add(make([]float64, 20))
	trace.Reset()
	for m := range a {
		var draw []float64
		for c := range a[m] {
			draw = append(draw, a[m][c], b[m][c])
		}
		trace.Add(draw)
	}
	want := []Summary{summarize(a), summarize(b)}
	if got := trace.Summarize(); !slices.Equal(got, want) || trace.Draws() != 40 {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := trace.Mixing(); !slices.Equal(got, []Mixing{want[0].Mixing, want[1].Mixing}) {
		t.Errorf("Mixing gives %v, and Summarize %v", got, want)
	}
}

func TestScaleDoesNotMatter(t *testing.T) {
	want := summarize(autoregress(1, 8, 50, 0.5)).row()
	for _, scale := range []float64{0x1p1022, 0x1p-960} {
		got := summarize(mapped(autoregress(1, 8, 50, 0.5), func(_, _ int, v float64) float64 { return v * scale })).row()
		for j := range 6 {
			got[j] /= scale
		}
		if !slices.Equal(got, want) {
			t.Errorf("scale %g:\n%v\n%v", scale, got, want)
		}
	}
}

func TestWhatCannotBeComputedIsNaN(t *testing.T) {
	const rest = " NaN NaN NaN NaN NaN]"
	for want, x := range map[string][][]float64{
		"[2 1 1.1 2 2.9 0.577" + rest:     {{1, 2, 3}},
		"[2 1.15 1 2 3 1" + rest:          {{1, 3}, {1, 3}},
		"[7 NaN 7 7 7 NaN" + rest:         {{7}},
		"[0.1 0 0.1 0.1 0.1 0" + rest:     slices.Repeat([][]float64{{0.1, 0.1, 0.1}}, 9),
		"[NaN NaN NaN NaN NaN NaN" + rest: {{1, 2}, {3, math.Inf(1)}, {4, 5}, {6, 7}},
	} {
		if got := fmt.Sprintf("%.3g", summarize(x).row()); got != want {
			t.Errorf("%v gives %s, want %s", x, got, want)
		}
	}
	if got := fmt.Sprint(NewTrace(3, 1).Summarize()[0].row()); got != "[NaN NaN NaN NaN NaN NaN"+rest {
		t.Errorf("no draws give %s", got)
	}
}

func TestAnyValuesGiveTheQuantilesAndOrderOfASort(t *testing.T) {
	value := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 5e-324, math.MaxFloat64, -math.MaxFloat64}))
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.SliceOfN(value, 8, 300).Draw(t, "x")
		sorted := slices.Sorted(slices.Values(x))
		k := rapid.IntRange(0, len(x)-1).Draw(t, "k")
		parted := slices.Clone(x)
		if partition(parted, k); slices.Max(parted[:k+1]) != sorted[k] || slices.Min(parted[k:]) != sorted[k] {
			t.Fatalf("not partitioned at %d: %v", k, parted)
		}
		var r ranker
		r.sort(x)
		for i, e := range r.sorted {
			if e.value != sorted[i] || x[e.index] != e.value {
				t.Fatalf("place %d holds %v, want %v", i, e, sorted[i])
			}
		}
		s := summarize(slices.Collect(slices.Chunk(x[:len(x)/2*2], 2)))
		if !(sorted[0] <= s.Q05 && s.Q05 <= s.Q95 && s.Q95 <= sorted[len(x)-1]) || !num.Finite(s.Mean) {
			t.Fatalf("%+v", s)
		}
	})
}

func TestNestedRHat(t *testing.T) {
	short := func() [][]float64 { return autoregress(1, 1024, 40, 0.6) } // τ/n = 0.1
	if s := summarize(short()); !(s.NestedRHat < 1.01 && s.RHat > 1.05) {
		t.Errorf("short converged chains: nested R-hat is %v, and R-hat %v", s.NestedRHat, s.RHat)
	}
	for name, fault := range map[string]func(m, c int, v float64) float64{
		"separate modes": func(_, c int, v float64) float64 { return v + float64(c%2*4) },
		"a drift":        func(m, _ int, v float64) float64 { return v + float64(m)/30 },
		"a spreading":    func(m, _ int, v float64) float64 { return v * (1 + float64(m)/10) },
	} {
		if s := summarize(mapped(short(), fault)); !(s.NestedRHat > 1.03) {
			t.Errorf("%s: nested R-hat is %v", name, s.NestedRHat)
		}
	}
}

func BenchmarkTrace(b *testing.B) {
	typical := NewTrace(256, 10)
	for _, draw := range autoregress(1, 2560, 100, 0.6) {
		typical.Add(draw)
	}
	b.Run("Summarize/256x100x10", func(b *testing.B) {
		for b.Loop() {
			typical.Summarize()
		}
	})
	b.Run("Mixing/256x100x10", func(b *testing.B) {
		for b.Loop() {
			typical.Mixing()
		}
	})
	b.Run("OneDraw/10000000x2", func(b *testing.B) {
		x := make([]float64, 2e7)
		for i := range x {
			x[i] = rand.NormFloat64()
		}
		for b.Loop() {
			trace := NewTrace(len(x)/2, 2)
			trace.Add(x)
			trace.Summarize()
		}
	})
}
