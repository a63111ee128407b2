package mh_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
	"github.com/cenlmc/cenlmc/target"
)

// sabotaged is a backend whose fits point the wrong way, or all fail.
type sabotaged struct {
	ensemble.Backend
	fail bool
}

func (b sabotaged) Fit(task ensemble.FitTask, result ensemble.FitResult) error {
	err := b.Backend.Fit(task, result)
	for at := range result.Gradient {
		result.Gradient[at] = 1 - 3*result.Gradient[at]
	}
	if b.fail {
		clear(result.Pivot)
	}
	return err
}

func sabotage(fail bool) func(ensemble.Config) (ensemble.Backend, error) {
	return func(c ensemble.Config) (ensemble.Backend, error) {
		return sabotaged{cpu.New(c), fail}, nil
	}
}

// With no warm-up the halves steer each other, and their joint law must stay
// that of independent draws. The control is in internal/mh.
func TestHalvesKeepTheLawWithABadForce(t *testing.T) {
	long(t)
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct{ particles, runs int }{{9, 1500}, {40_001, 1}} {
		var sums, squares [4]float64
		for seed := range c.runs {
			var start []float64
			for range c.particles {
				a := rng.NormFloat64()
				start = append(start, 2*a, (math.Sqrt(0.75)*rng.NormFloat64()+2.4+a/2-1.6*a*a)/2)
			}
			settings := cenlmc.Settings{Seed: uint64(seed), Init: start, Warmup: new(0), Steps: 5, Thin: 5, Backend: sabotage(false)}
			r := sample(t, problems.Banana(), settings)
			for i := range c.particles {
				a := r.Draws.At(i, 0) / 2
				b := (2*r.Draws.At(i, 1) + 1.6*a*a - 2.4 - a/2) / math.Sqrt(0.75)
				for k, v := range [...]float64{a, b, a*a - 1, b*b - 1} {
					sums[k], squares[k] = sums[k]+v, squares[k]+v*v
				}
			}
		}
		for k, total := range sums {
			if z := total / math.Sqrt(squares[k]); !(math.Abs(z) < 4.5) {
				t.Errorf("N = %d: moment %d has z = %.1f", c.particles, k, z)
			}
		}
	}
}

func TestGradientOnlyWhereTheFitFails(t *testing.T) {
	scored, err := target.Builtin("gaussian", 2)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		model       target.Target
		fail, exact bool
	}{
		"good fit": {scored, false, false}, "failed fit": {scored, true, true}, "no gradient": {custom(2, scored.LogProb), true, false},
	} {
		s, err := cenlmc.New(c.model, cenlmc.Settings{Steps: 20, Backend: sabotage(c.fail)})
		if err != nil {
			t.Fatal(err)
		}
		var before cenlmc.StepInfo
		var exact, failed, gradients int
		err = s.Run(t.Context(), func(info cenlmc.StepInfo) error {
			if n := s.Settings().Particles; !info.Adapting {
				exact, failed, gradients = exact+info.Exact, failed+info.FailedFit, gradients+int(info.GradientEvals-before.GradientEvals)
				if info.DensityEvals-before.DensityEvals != int64(n) || info.Exact+info.Ensemble != n {
					t.Errorf("%s: %+v follows %+v", name, info, before)
				}
			}
			before = info
			return nil
		})
		if err != nil || (exact > 0) != c.exact || (failed > 0) != c.fail || gradients != 2*exact {
			t.Errorf("%s: %d failed fits, %d exact moves, %d gradients, error %v", name, failed, exact, gradients, err)
		}
	}
}
