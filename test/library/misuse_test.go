package library_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// forgetful does not return its gradient.
type forgetful struct{ density }

func (forgetful) ScoreInput(_, _ []float64) []float64 { return nil }

func TestAMissingGradientIsNotTakenAsZero(t *testing.T) {
	_, err := cenlmc.Sample(t.Context(), forgetful{density{2, unitNormal}}, cenlmc.Settings{Method: cenlmc.LMC, Particles: 4})
	if err == nil || !strings.Contains(err.Error(), "returned 0 values") {
		t.Errorf("got %v", err)
	}
}

// pinned starts every particle at the same x₂.
type pinned struct{ density }

func (pinned) Start(x []float64, src rand.Source) { x[0], x[1] = rand.New(src).Float64(), 1 }

func TestAFlatStartingLawIsNamed(t *testing.T) {
	_, err := cenlmc.New(pinned{density{2, unitNormal}}, cenlmc.Settings{})
	if !errors.Is(err, cenlmc.ErrInput) || !strings.Contains(err.Error(), "the same x2") {
		t.Errorf("got %v", err)
	}
}

func TestSettingsShareNothingWithTheCaller(t *testing.T) {
	given := cenlmc.Settings{Warmup: new(2), Parameters: []target.Parameter{{Lower: new(1.0)}}}
	s := mustOpen(t, density{1, unitNormal}, given)
	for _, set := range []cenlmc.Settings{given, s.Settings()} {
		*set.Warmup, *set.Parameters[0].Lower, set.Parameters[0].Name = 7, 7, "changed"
	}
	if set := s.Settings(); *set.Warmup != 2 || *set.Parameters[0].Lower != 1 || set.Parameters[0].Name != "" {
		t.Errorf("the warm-up is %d, and the parameter %+v", *set.Warmup, set.Parameters[0])
	}
}

func TestPositionsMayEndWithinAParticle(t *testing.T) {
	s := mustOpen(t, density{2, unitNormal}, cenlmc.Settings{Parameters: []target.Parameter{{}, {Ordered: true}}})
	if got, want := s.Positions(make([]float64, 3)), s.Positions(nil)[:3]; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBoundsThatStandForInfinity(t *testing.T) {
	for bound, coarse := range map[float64]bool{1e9: false, 1e16: true} {
		r := mustSample(t, density{1, unitNormal}, cenlmc.Settings{
			Method: cenlmc.MALA, Particles: 50, Steps: 1,
			Parameters: []target.Parameter{{Lower: new(-bound), Upper: new(bound), Init: &[2]float64{-0.5, 0.5}}},
		})
		if warns(r, "too coarse") != coarse {
			t.Errorf("bounds of ±%g give the warnings %q", bound, r.Warnings)
		}
	}
}
