package mh_test

import (
	"fmt"
	"io"
	"math"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

// The spike is within three sds of the broad peak. A run that has seen it must sample it.
func TestASpikeOnABroadModeIsAdopted(t *testing.T) {
	long(t)
	p := problems.Modes("spike", 2, problems.Mode{Weight: 0.8, At: 0, SD: 1}, problems.Mode{Weight: 0.2, At: 1.5, SD: 0.05})
	density, seen := p.Density, false
	p.Density = func(x []float64) float64 {
		seen = seen || math.Hypot(x[0]-1.5, x[1]-1.5) < 0.025
		return density(x)
	}
	for seed := range uint64(6) {
		seen = false
		r := sample(t, p, cenlmc.Settings{Seed: seed, MaxEvals: 60_000, Workers: 1})
		if s := r.Summary[0]; seen && (r.Stopped != cenlmc.StoppedConverged || !(math.Abs(s.Mean-0.3) < 4.5*s.MCSE)) {
			t.Errorf("seed %d: %s, with the mean %.3f ± %.3f for 0.3, and %d warnings", seed, r.Stopped, s.Mean, s.MCSE, len(r.Warnings))
		}
	}
}

func TestAnAngleThatTheDataDoNotFix(t *testing.T) {
	p := custom(2, func(x []float64) float64 { return 3 * math.Cos(x[1]) })
	p.Params[0].Periodic, p.Params[1].Periodic = true, true
	r := sample(t, p, cenlmc.Settings{MaxEvals: 40_000})
	if r.Stopped != cenlmc.StoppedConverged || !(math.Abs(r.LogEvidence-5.2611) < 0.05) {
		t.Errorf("%s, with the evidence %v", r.Stopped, r.LogEvidence)
	}
}

func TestApproximateDoesNotStopARunThatIsSampling(t *testing.T) {
	p := problems.IllScaled(2)
	s := open(t, p, cenlmc.Settings{MaxEvals: 1500})
	moments(t, s)
	s = reopen(t, s, p, func(s *cenlmc.Settings) { s.Approximate, s.MaxEvals = true, 0 })
	moments(t, s)
	if r := s.Result(); r.Stopped == cenlmc.StoppedApproximate && !r.Approximate {
		t.Errorf("%s, with %d exact steps and the warnings %q", r.Stopped, r.KeptSteps, r.Warnings)
	}
}

func TestEvidenceWithoutWarmup(t *testing.T) {
	p := problems.Modes("far", 2, problems.Mode{Weight: 1, At: 30, SD: 1})
	for seed := range uint64(3) {
		r := sample(t, p, cenlmc.Settings{Seed: seed, Warmup: new(0), Steps: 100})
		if math.Abs(r.LogEvidence-math.Log(2*math.Pi)) > 4.5*r.LogEvidenceError && !warns(r, "evidence") {
			t.Errorf("the evidence is %.3f ± %.3f, for 1.838", r.LogEvidence, r.LogEvidenceError)
		}
	}
}

func TestAHugeBoxCanBeSaved(t *testing.T) {
	p := custom(1, func([]float64) float64 { return 0 })
	p.Params[0].Lower, p.Params[0].Upper = new(-1e300), new(1e300)
	s := open(t, p, cenlmc.Settings{Seed: 1})
	if err := s.Run(t.Context(), func(cenlmc.StepInfo) error { return s.Save(io.Discard) }); err != nil {
		t.Error(err)
	}
}

func TestRestoresBesideAWall(t *testing.T) {
	long(t)
	for _, wall := range []float64{-1, 0, 0.5} {
		for seed := range uint64(2) {
			t.Run(fmt.Sprint(wall, seed), func(t *testing.T) {
				expectRestoresChangeNothing(t, custom(1, func(x []float64) float64 {
					if x[0] < wall {
						return math.Inf(-1)
					}
					return -x[0] * x[0] / 2
				}), cenlmc.Settings{Seed: seed, Steps: 3})
			})
		}
	}
}

// A positive parameter that is known to a tenth of itself, whatever its units.
func TestSmallUnits(t *testing.T) {
	long(t)
	for _, unit := range []float64{1e-9, 1e-19, 1e-34} {
		p := custom(2, func(x []float64) float64 { return -(x[0]*x[0] + 100*(x[1]/unit-1)*(x[1]/unit-1)) / 2 })
		p.Params[1].Lower = new(0.0)
		for seed := range uint64(4) {
			r := sample(t, p, cenlmc.Settings{Seed: seed})
			if s := r.Summary[1]; r.Stopped != cenlmc.StoppedConverged || !(math.Abs(s.Mean-unit) < standardErrors*s.MCSE) {
				t.Errorf("unit %v, seed %d: %s, with the mean %v and the warnings %q", unit, seed, r.Stopped, s.Mean, r.Warnings)
			}
		}
	}
}
