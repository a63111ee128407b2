package library_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// deriving has a value from its evaluation and one from its parameters, of which one is
// positive and the other an angle.
type deriving struct {
	names  []string
	calls  atomic.Int64
	failAt int64
}

func (*deriving) Dim() int { return 2 }
func (*deriving) Parameters() []target.Parameter {
	return []target.Parameter{{Name: "r", Lower: new(0.0)}, {Name: "angle", Periodic: true}}
}
func (*deriving) LogProb(x []float64) float64 { return 4*math.Log(x[0]) - x[0] - 2*math.Cos(x[1]) }
func (d *deriving) DerivedNames() []string    { return d.names }
func (*deriving) TransformedNames() []string  { return []string{"sum"} }

func (d *deriving) DeriveBatch(_ context.Context, logProb, derived, xs []float64) error {
	for i := range logProb {
		if d.calls.Add(1) == d.failAt {
			return errors.New("a crash")
		}
		logProb[i] = d.LogProb(xs[2*i:])
		for k := range d.names {
			derived[i*len(d.names)+k] = xs[2*i] * xs[2*i+1]
		}
	}
	return nil
}

func (*deriving) TransformBatch(_ context.Context, dst, xs []float64) error {
	for i := range dst {
		dst[i] = xs[2*i] + xs[2*i+1]
	}
	return nil
}

func checkDerived(t *testing.T, x, derived []float64) {
	t.Helper()
	width := 2 * len(derived) / len(x)
	for i := range len(x) / 2 {
		if row := derived[i*width:][:width]; row[0] != x[2*i]*x[2*i+1] || row[width-1] != x[2*i]+x[2*i+1] {
			t.Fatalf("at %v the derived values are %v", x[2*i:][:2], row)
		}
	}
}

func TestDerivedValuesCostNoEvaluationAndChangeNoDraw(t *testing.T) {
	for _, method := range []cenlmc.Method{cenlmc.CEnLMCMH, cenlmc.MALA, cenlmc.LMC, cenlmc.CEnLMC, cenlmc.CEnLMCFit} {
		settings := cenlmc.Settings{Method: method, Seed: 3, Device: "cpu"}
		if method != cenlmc.CEnLMCMH {
			settings.Particles, settings.Steps, settings.Thin, settings.StepSize = 200, 12, 3, 0.005
		}
		model := &deriving{names: []string{"product"}}
		with, err := cenlmc.Sample(t.Context(), model, settings)
		without, plainErr := cenlmc.Sample(t.Context(), &deriving{}, settings)
		if err != nil || plainErr != nil {
			t.Fatal(method, err, plainErr)
		}
		if calls := model.calls.Load(); !mat.Equal(with.Draws, without.Draws) || calls != without.DensityEvals {
			t.Errorf("%s: other draws, or %d calls in place of %d", method, calls, without.DensityEvals)
		}
		checkDerived(t, with.Draws.RawMatrix().Data, with.Derived.RawMatrix().Data)
		sum := with.DerivedSummary[1]
		if want := with.Summary[0].Mean + with.Summary[1].Mean; sum.Name != "sum" || !(math.Abs(sum.Mean-want) < 1e-12) {
			t.Errorf("%s: the summary is %+v, and the mean should be %v", method, sum, want)
		}
	}
}

func TestDerivedValuesSurviveAFailureAndARestore(t *testing.T) {
	many := []string{"product"} // so many that old ones are dropped
	for len(many) < 600 {
		many = append(many, many[len(many)-1]+"'")
	}
	settings := cenlmc.Settings{Seed: 1, Device: "cpu", Workers: 1, Steps: 40}
	whole, err := cenlmc.Sample(t.Context(), &deriving{names: many}, settings)
	if err != nil {
		t.Fatal(err)
	}
	for _, failAt := range []int64{30, whole.WarmupEvals - 5, whole.DensityEvals - 100} {
		s, err := cenlmc.New(&deriving{names: many, failAt: failAt}, settings)
		if err != nil {
			t.Fatal(err)
		}
		var derived []float64
		keep := func(info cenlmc.StepInfo) error {
			if info.Kept {
				checkDerived(t, s.Positions(nil), s.Derived())
				derived = append(derived, s.Derived()...)
			}
			return nil
		}
		var saved bytes.Buffer
		if s.Run(t.Context(), keep) == nil || s.Save(&saved) != nil {
			t.Fatal("the run did not fail, or was not saved")
		}
		if _, err := cenlmc.Restore(&deriving{}, bytes.NewReader(saved.Bytes()), nil); !errors.Is(err, cenlmc.ErrInput) {
			t.Errorf("other derived values give %v", err)
		}
		if s, err = cenlmc.Restore(&deriving{names: many}, &saved, nil); err != nil || s.Run(t.Context(), keep) != nil {
			t.Fatal("the run does not go on", err)
		}
		if r := s.Result(); !slices.Equal(derived, whole.Derived.RawMatrix().Data) || r.DensityEvals != whole.DensityEvals ||
			r.DerivedSummary[0] != whole.DerivedSummary[0] {
			t.Errorf("after a failure at call %d the run differs", failAt)
		}
	}
}

func TestApproximateDrawsHaveOnlyTransformedValues(t *testing.T) {
	r, err := cenlmc.Sample(t.Context(), &deriving{names: []string{"product"}}, cenlmc.Settings{Device: "cpu", MaxEvals: 400})
	if err != nil || !r.Approximate {
		t.Fatal(err, r.Stopped)
	}
	x, derived := r.Draws.RawRowView(0), r.Derived.RawRowView(0)
	if !math.IsNaN(r.DerivedSummary[0].Mean) || derived[1] != x[0]+x[1] || !(r.DerivedSummary[1].SD > 0) {
		t.Errorf("at %v: %v, and the summary is %+v", x, derived, r.DerivedSummary)
	}
}

func TestADerivedValueNeedsItsOwnName(t *testing.T) {
	for _, name := range []string{"", "r", "sum"} {
		if _, err := cenlmc.New(&deriving{names: []string{name}}, cenlmc.Settings{}); !errors.Is(err, cenlmc.ErrInput) || !strings.Contains(err.Error(), "name") {
			t.Errorf("%q gives %v", name, err)
		}
	}
}

func TestARoundValueOfFIsAValue(t *testing.T) {
	gaussian, _ := target.Builtin("gaussian", 1)
	r, err := cenlmc.Sample(t.Context(), gaussian, cenlmc.Settings{Method: cenlmc.LMC, Device: "cpu", Init: []float64{1e7, -1e7, 0.5}, Steps: 1, StepSize: 0.1})
	if err != nil {
		t.Fatal(err)
	}
	// One step is 0.9x and noise with the sd √0.2.
	if !(math.Abs(r.Draws.At(0, 0)-9e6) < 3 && math.Abs(r.Draws.At(1, 0)+9e6) < 3) || slices.ContainsFunc(r.WarningDetails, func(w cenlmc.Warning) bool { return w.Kind == cenlmc.WarnStart }) {
		t.Errorf("the particles are at %v, with the warnings %q", r.Draws.RawMatrix().Data, r.Warnings)
	}
}
