package mh_test

import (
	"math"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

// Each kind of parameter has its own Jacobian, and the integral is over the user's parameters.
func TestEvidenceOfAnalyticTargets(t *testing.T) {
	long(t)
	bounded := custom(3, func(x []float64) float64 { return 2*math.Log(x[0]-1) - x[0] + 1 + x[1] - 2 + math.Log(x[2]*(5-x[2])) })
	bounded.Params[0].Lower, bounded.Params[1].Upper = new(1.0), new(2.0)
	bounded.Params[2].Lower, bounded.Params[2].Upper = new(0.0), new(5.0)
	ordered := custom(3, func(x []float64) float64 { return -(x[0]*x[0] + x[1]*x[1] + x[2]*x[2]) / 2 })
	ordered.Params[1].Ordered, ordered.Params[2].Ordered = true, true
	seam := custom(1, func(x []float64) float64 { return math.Log(1.5 - math.Cos(x[0])) })
	seam.Params[0].Periodic = true
	wall := custom(1, func(x []float64) float64 { return math.Log(x[0]) - x[0] - 1e6 })
	for name, c := range map[string]struct {
		model problems.Problem
		logZ  float64
	}{
		"bounded":   {bounded, math.Log(2 * 125.0 / 6)},
		"ordered":   {ordered, 1.5*math.Log(2*math.Pi) - math.Log(6)},
		"periodic":  {seam, math.Log(3 * math.Pi)},
		"wall":      {wall, -1e6},
		"two modes": {problems.TwoModes(), math.Log(2 * math.Pi)},
	} {
		r := sample(t, c.model, cenlmc.Settings{Seed: 1})
		if off := math.Abs(r.LogEvidence - c.logZ); !(off < 4.5*r.LogEvidenceError && off < 0.05) {
			t.Errorf("%s: the evidence is %v ± %v, for %v", name, r.LogEvidence, r.LogEvidenceError, c.logZ)
		}
	}
}

// If the bars are right, the squared errors in their units add up to a χ².
func TestEvidenceErrorBarsAreTheRightSize(t *testing.T) {
	long(t)
	const runs = 60
	p, chi2 := problems.Modes("normal", 2, problems.Mode{Weight: 1, At: 1, SD: 2}), 0.0
	for seed := range uint64(runs) {
		r := sample(t, p, cenlmc.Settings{Seed: seed, Steps: 12, Search: cenlmc.SearchQuick, Threads: 1})
		z := (r.LogEvidence - math.Log(2*math.Pi)) / r.LogEvidenceError
		chi2 += z * z
	}
	fits := func(chi2 float64) bool { // its cube root is normal (Wilson and Hilferty)
		const variance = 2.0 / (9 * runs)
		return math.Abs(math.Cbrt(chi2/runs)-1+variance) < 3.5*math.Sqrt(variance)
	}
	if !fits(chi2) {
		t.Errorf("χ² is %.1f for %d runs", chi2, runs)
	}
	if fits(4*chi2) || fits(chi2/4) {
		t.Errorf("bars of half or twice the size pass too: χ² is %.1f", chi2)
	}
}
