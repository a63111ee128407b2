package eval

import (
	"context"
	"math"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/target"
)

func newSpace(t *testing.T, parameters ...target.Parameter) *space.Space {
	sp, err := space.New(parameters)
	if err != nil {
		t.Fatal(err)
	}
	return sp
}

// densityOnly hides every optional method of a target.
type densityOnly struct{ target.Target }

func TestGradientThroughBoundsMatchesDifferences(t *testing.T) {
	gaussian, _ := target.Builtin("gaussian", 4)
	sp := newSpace(t, target.Parameter{Lower: new(1.0)}, target.Parameter{Upper: new(-1.0)},
		target.Parameter{Lower: new(-1.0), Upper: new(4.0)}, target.Parameter{Periodic: true})
	us := make([]float64, 4*20_000) // more than one block of differences
	for at := range us {
		us[at] = 2 * math.Sin(float64(at))
	}
	exact, differenced := make([]float64, len(us)), make([]float64, len(us))
	own, plain := New(gaussian, sp, 2), New(densityOnly{gaussian}, sp, 3)
	if own.Gradient(t.Context(), exact, us) != nil || plain.Gradient(t.Context(), differenced, us) != nil {
		t.Fatal("a gradient fails")
	}
	if !floats.EqualApprox(exact, differenced, 1e-7) {
		t.Errorf("they differ by %g", floats.Distance(exact, differenced, math.Inf(1)))
	}
	if plain.Counts.Constants = (constants{}); own.Counts != (Counts{Gradient: 20_000}) || plain.Counts != (Counts{Gradient: 20_000, Density: 160_000}) {
		t.Errorf("counts %+v and %+v", own.Counts, plain.Counts)
	}
}

func TestAConstantStandsForInfinityOnlyOnEvidence(t *testing.T) {
	inf, sp := math.Inf(1), newSpace(t, target.Parameter{})
	values := func(logProb func(x []float64) float64, us ...float64) ([]float64, int64) {
		e, f := New(target.Func(1, logProb), sp, 2), make([]float64, len(us))
		for range 2 {
			if err := e.F(t.Context(), f, us); err != nil {
				t.Fatal(err)
			}
		}
		return f, e.Counts.Density - int64(2*len(us))
	}
	for constant, want := range map[float64]float64{1e18: inf, 1e9: inf, 9.99e99: inf, math.MaxFloat64: inf, 1.2345e18: 1.2345e18, 1e8: 1e8} {
		walled := func(x []float64) float64 {
			if x[0] < 0 {
				return -constant
			}
			return -x[0]
		}
		// One point is enough, even beside the wall, and a constant is tested once.
		if f, extra := values(walled, 3, -1e-9); !slices.Equal(f, []float64{3, want}) || extra != 2*int64(num.OneIf(want == inf)) {
			t.Errorf("with the constant %v, f is %v after %d further calls", constant, f, extra)
		}
	}
	// An offset that swallows f is a value, unless it is so large that f never shows.
	for offset, want := range map[float64]float64{1e18: 1e18, 1e21: 1e21, 1e100: inf} {
		if f, _ := values(func(x []float64) float64 { return -offset - x[0]*x[0] }, 0.5, 2); !slices.Equal(f, []float64{want, want}) {
			t.Errorf("with the offset %v, f is %v", offset, f)
		}
	}
	// A computed value may be round, and the same at two points.
	if f, _ := values(func(x []float64) float64 { return -x[0] * x[0] / 2 }, 1e7, -1e7, 2e151); !slices.Equal(f, []float64{5e13, 5e13, 2e151 * 2e151 / 2}) {
		t.Errorf("computed values became %v", f)
	}
}

// batched records the calls that it gets.
type batched struct {
	densityOnly
	pause          time.Duration
	calls, largest atomic.Int64
}

func (b *batched) LogProbBatch(_ context.Context, dst, xs []float64) error {
	b.calls.Add(1)
	if int64(len(dst)) > b.largest.Load() {
		b.largest.Store(int64(len(dst)))
	}
	time.Sleep(b.pause * time.Duration(len(dst)))
	copy(dst, xs)
	return nil
}

type pointwise struct{ *batched }

func (pointwise) Pointwise() {}

func TestChunks(t *testing.T) {
	sp, us := newSpace(t, target.Parameter{}), floats.Span(make([]float64, 24), 1, 24)
	bulk, slow := &batched{}, &batched{pause: 2 * chunkTime}
	for _, model := range []target.Target{bulk, pointwise{slow}} {
		e, f := New(model, sp, 4), make([]float64, len(us))
		if err := e.F(t.Context(), f, us); err != nil || floats.Dot(f, us) != -floats.Dot(us, us) || e.Progress() != 24 {
			t.Errorf("f = %v, %v, after %d points", f, err, e.Progress())
		}
	}
	if bulk.calls.Load() != 4 || slow.largest.Load() != 1 {
		t.Errorf("a batch form got %d calls, and a slow model %d points at once", bulk.calls.Load(), slow.largest.Load())
	}
}
