package library_test

import (
	"math"
	"testing"

	"github.com/cenlmc/cenlmc"
)

func TestWarnings(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	for _, c := range []struct {
		want     string // empty for a sound run, which must have no warning
		target   string
		dim      int
		settings cenlmc.Settings
	}{
		{"", "example1", 2, cenlmc.Settings{Method: cenlmc.LMC, Particles: 1000}},
		{"", "gaussian", 10, cenlmc.Settings{Method: cenlmc.MALA, Particles: 200}},
		{"inflates the variances", "example1", 2, cenlmc.Settings{Method: cenlmc.CEnLMC, Steps: 20}},
		{"largest kick", "example2", 2, cenlmc.Settings{Method: cenlmc.CEnLMC, Steps: 20}},
		{"no neighbour within", "gaussian", 10, cenlmc.Settings{Method: cenlmc.CEnLMC, Steps: 5, Audit: -1}},
		{"saved nothing", "example1", 2, cenlmc.Settings{Method: cenlmc.CEnLMC, Steps: 5, MaxF: new(-1.0)}},
		{"unstable", "gaussian", 1, cenlmc.Settings{Method: cenlmc.EnLMC, Steps: 3}},
		{"step is too large", "gaussian", 2, cenlmc.Settings{Method: cenlmc.LMC, Particles: 500, StepSize: 1}},
		{"moves were accepted", "donut", 2, cenlmc.Settings{Method: cenlmc.MALA, Particles: 200, StepSize: 1}},
	} {
		r := mustSample(t, builtinTarget(t, c.target, c.dim), c.settings)
		if c.want == "" && len(r.Warnings) > 0 || c.want != "" && !warns(r, c.want) {
			t.Errorf("%s on %s: want %q, got %q", c.settings.Method, c.target, c.want, r.Warnings)
		}
	}
}

// Whatever the dimension, the step size and the constant in f, the defaults let
// most particles pass the tests, as the paper's do in its examples.
func TestDefaultsSuitTheModel(t *testing.T) {
	for _, c := range []struct {
		dim         int
		h, constant float64
	}{{1, 0.1, 0}, {2, 0.1, -5000}, {5, 0.2, 5000}, {20, 0.1, 0}} {
		model := density{c.dim, func(x []float64) float64 { return unitNormal(x) + c.constant }}
		s := mustOpen(t, model, cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: 800, Steps: 2, StepSize: c.h})
		step, want := allSteps(t, s)[1], math.Exp(-1.125)
		if !(math.Abs(float64(step.FailedR1)/800-want) <= 5*math.Sqrt(want*(1-want)/800)) || step.FailedMaxF > 0 || step.Ensemble < 800/4 {
			t.Errorf("%+v: %+v", c, step)
		}
		if set := s.Settings(); *set.MaxF < -c.constant || *set.MaxF > -c.constant+100 || set.R1 <= 0 || set.R2 <= set.R1 || set.MinNeighbors != 80 {
			t.Errorf("%+v: M_f = %v, with %+v", c, *set.MaxF, set)
		}
	}
}
