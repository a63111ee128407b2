package library_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

func TestBatchFuncGivesTheDrawsOfFunc(t *testing.T) {
	batch := target.BatchFunc(2, func(_ context.Context, dst, xs []float64) error {
		for i := range dst {
			dst[i] = unitNormal(xs[2*i:][:2])
		}
		return nil
	})
	settings := cenlmc.Settings{Method: cenlmc.MALA, Particles: 50, Steps: 5}
	if !mat.Equal(mustSample(t, batch, settings).Draws, mustSample(t, target.Func(2, unitNormal), settings).Draws) {
		t.Error("the draws differ")
	}
	if got := batch.LogProb([]float64{1, 1}); got != -1 {
		t.Errorf("one point gives %v", got)
	}
	broken := errors.New("broken")
	failing := target.BatchFunc(2, func(context.Context, []float64, []float64) error { return broken })
	if _, err := cenlmc.Sample(t.Context(), failing, settings); !errors.Is(err, broken) || !math.IsNaN(failing.LogProb([]float64{1, 1})) {
		t.Errorf("a model that fails gives %v", err)
	}
}

// The first parameter is bounded, so the Jacobian has to be taken out again.
func TestResultHasTheLogDensityOfEachDraw(t *testing.T) {
	for _, method := range allMethods {
		r := mustSample(t, target.Func(2, unitNormal), cenlmc.Settings{
			Method: method, Particles: 40, Steps: 4, Thin: 2, StepSize: 0.001, Parameters: []target.Parameter{{Lower: new(0.0), Upper: new(2.0)}, {}},
		})
		if rows, _ := r.Draws.Dims(); rows != 80 || len(r.LogProb) != rows {
			t.Fatalf("%s has %d draws and %d log densities", method, rows, len(r.LogProb))
		}
		for i, got := range r.LogProb {
			if want := unitNormal(r.Draws.RawRowView(i)); !(math.Abs(got-want) <= 1e-12*(1-want)) {
				t.Fatalf("%s: draw %d has %v, not %v", method, i, got, want)
			}
		}
	}
}

func TestWarningsHaveKinds(t *testing.T) {
	for kind, settings := range map[cenlmc.WarningKind]cenlmc.Settings{
		cenlmc.WarnUnstable:      {Method: cenlmc.EnLMC, Particles: 50, Steps: 2},
		cenlmc.WarnNoSaving:      {Method: cenlmc.CEnLMC, Particles: 50, Steps: 2, MinNeighbors: 50},
		cenlmc.WarnLowAcceptance: {Method: cenlmc.MALA, Particles: 50, Steps: 5, StepSize: 100},
		cenlmc.WarnBudget:        {Method: cenlmc.MALA, Particles: 50, MaxEvals: 1000},
		cenlmc.WarnNotConverged:  {Steps: 2},
	} {
		r := mustSample(t, target.Func(2, unitNormal), settings)
		if len(r.WarningDetails) == 0 || len(r.WarningDetails) != len(r.Warnings) || r.WarningDetails[0] != (cenlmc.Warning{Kind: kind, Text: r.Warnings[0]}) {
			t.Errorf("want %s first, got %v beside %q", kind, r.WarningDetails, r.Warnings)
		}
	}
}
