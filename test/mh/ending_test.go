package mh_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

func TestImproperPosteriorsAreNamed(t *testing.T) {
	long(t)
	scale := custom(2, func(x []float64) float64 { return -x[0] * x[0] })
	scale.Params[1].Lower = new(0.0)
	for name, c := range map[string]struct {
		model problems.Problem
		words string
	}{
		"flat":       {custom(3, func(x []float64) float64 { return -x[0]*x[0] - x[2]*x[2] }), "in x2,"},
		"slope":      {custom(2, func(x []float64) float64 { return x[0] - x[1]*x[1] }), "in x1,"},
		"separation": {custom(2, func(x []float64) float64 { return -x[0]*x[0] - math.Log1p(math.Exp(-x[1])) }), "in x2,"},
		"sum":        {custom(3, func(x []float64) float64 { return -x[0]*x[0] - (x[1]+x[2])*(x[1]+x[2]) }), "ridge in x2, x3:"},
		"overflow":   {custom(1, func(x []float64) float64 { return math.Exp(x[0] * x[0]) }), "x1"},
		"scale":      {scale, "in x2,"},
	} {
		for _, steps := range []int{0, 10} {
			if r := sample(t, c.model, cenlmc.Settings{Seed: 1, Steps: steps}); r.Stopped != cenlmc.StoppedDiverged || !warns(r, c.words) {
				t.Errorf("%s stopped as %s, with warnings %q", name, r.Stopped, r.Warnings)
			}
		}
	}
}

// The mass of this one grows only as a logarithm, so the warm-up cannot tell.
func TestBarelyImproperPosteriorDoesNotConverge(t *testing.T) {
	long(t)
	model := custom(2, func(x []float64) float64 { return -x[0]*x[0] - math.Log1p(math.Abs(x[1])) })
	if r := sample(t, model, cenlmc.Settings{Seed: 1, MaxEvals: 100_000}); r.Stopped == cenlmc.StoppedConverged || !warns(r, "x2") {
		t.Errorf("it stopped as %s, with warnings %q", r.Stopped, r.Warnings)
	}
}

func TestBudgetsAndShortRunsWarn(t *testing.T) {
	for words, settings := range map[string]cenlmc.Settings{
		"in warm-up":              {MaxEvals: 300},
		"before it had converged": {MaxEvals: 6000, ESS: 1e6},
		"--warmup 0":              {Steps: 5, Warmup: new(0)},
		"too few":                 {Steps: 2},
	} {
		r := sample(t, problems.IllScaled(2), settings)
		if r.Stopped == cenlmc.StoppedConverged || !warns(r, words) {
			t.Errorf("%+v stopped as %s, with warnings %q", settings, r.Stopped, r.Warnings)
		}
	}
}

func TestMaxEvalsIsNeverPassed(t *testing.T) {
	long(t)
	for budget := int64(600); budget < 7000; budget += 330 {
		if r := sample(t, problems.TwoModes(), cenlmc.Settings{Seed: 1, MaxEvals: budget}); r.DensityEvals > budget {
			t.Errorf("a budget of %d took %d evaluations", budget, r.DensityEvals)
		}
	}
}

func TestStepsWarmupAndThin(t *testing.T) {
	all := sample(t, problems.IllScaled(2), cenlmc.Settings{Steps: 12})
	some := sample(t, problems.IllScaled(2), cenlmc.Settings{Steps: 12, Warmup: new(3), Thin: 3})
	if all.KeptSteps != 12 || some.KeptSteps != 3 || all.AdaptUpdates == 0 || all.AdaptUpdates != some.AdaptUpdates {
		t.Fatalf("kept %d and %d steps, after %d and %d updates", all.KeptSteps, some.KeptSteps, all.AdaptUpdates, some.AdaptUpdates)
	}
	if n := all.Settings.Particles; some.Draws.At(0, 0) != all.Draws.At(5*n, 0) {
		t.Error("the first draw is not step 6")
	}
	none := sample(t, problems.IllScaled(2), cenlmc.Settings{Steps: 3, Warmup: new(0), Particles: 100})
	if none.AdaptUpdates != 0 || none.DensityEvals != 400 {
		t.Errorf("without warm-up: %d updates to adapt, and %d evaluations", none.AdaptUpdates, none.DensityEvals)
	}
}

func TestRefusals(t *testing.T) {
	for words, settings := range map[string]cenlmc.Settings{
		"coupled":          {Coupled: true},
		"at least 4":       {Particles: 3},
		"at least 8":       {Particles: 7, Warmup: new(0)},
		"have the same x2": {Init: []float64{0, 1, 1, 1, 2, 1, 3, 1}},
	} {
		if _, err := cenlmc.New(problems.Banana(), settings); !errors.Is(err, cenlmc.ErrInput) || !strings.Contains(err.Error(), words) {
			t.Errorf("%+v: %v", settings, err)
		}
	}
}

func TestNoiseEndsARunAtOnceUnlessItIsSlight(t *testing.T) {
	for sd, want := range map[float64]cenlmc.StopReason{0.1: cenlmc.StoppedConverged, 0.6: cenlmc.StoppedConverged, 2: cenlmc.StoppedDiverged} {
		rng := rand.New(rand.NewPCG(1, 2))
		model := custom(2, func(x []float64) float64 { return sd*rng.NormFloat64() - x[0]*x[0] - 3*x[1]*x[1] })
		r := sample(t, model, cenlmc.Settings{Seed: 1, Workers: 1, MaxEvals: 100_000})
		if r.Stopped != want || !warns(r, "noisy") || want == cenlmc.StoppedDiverged && r.DensityEvals > 1000 {
			t.Errorf("an sd of %v: %s after %d evaluations, with warnings %q", sd, r.Stopped, r.DensityEvals, r.Warnings)
		}
	}
}
