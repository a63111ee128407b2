package library_test

import (
	"math"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cenlmc/cenlmc"
)

// On a unit Gaussian LMC settles at the variance 1/(1 − h/2), and MALA at 1.
// Each is the other's control.
func TestStationaryVariance(t *testing.T) {
	const h = 0.5
	variance := map[cenlmc.Method]float64{cenlmc.LMC: 1 / (1 - h/2), cenlmc.MALA: 1}
	for method := range variance {
		r := mustSample(t, builtinTarget(t, "gaussian", 3), cenlmc.Settings{Method: method, Particles: 8000, Steps: 30, StepSize: h, Seed: 1})
		for k := range 3 {
			squares := mapColumn(r, k, func(x float64) float64 { return x * x })
			for of, want := range variance {
				if meanIs(squares, want) != (of == method) {
					t.Errorf("%s has the variance %.3f, and that of %s is %.3f", method, stat.Mean(squares, nil), of, want)
				}
			}
		}
	}
}

// On a linear f the ensemble force is unbiased. LMC shares its noise, so after
// the first step with ensemble forces x − z is −h(F − ∇f).
func TestEnsembleForceIsUnbiasedOnLinearF(t *testing.T) {
	const slope, h = 0.7, 0.1
	for dim := 1; dim <= 3; dim++ {
		linear := scored{
			density{dim, func(x []float64) float64 { return -slope * x[0] }},
			func(dst, _ []float64) { clear(dst); dst[0] = -slope },
		}
		var means []float64 // forces within a run are correlated; runs are independent
		for seed := range uint64(30) {
			settings := cenlmc.Settings{Method: cenlmc.LMC, Particles: 1000, Steps: 2, StepSize: h, Eta: 0.4, R1: 0.6, R2: 0.6, MinNeighbors: 5, Seed: seed}
			z := mustSample(t, linear, settings)
			settings.Method = cenlmc.CEnLMC
			x := mustSample(t, linear, settings)
			shift := floats.Sum(mat.Col(nil, 0, z.Draws)) - floats.Sum(mat.Col(nil, 0, x.Draws))
			means = append(means, slope+shift/h/(1000*(1-x.GradientRatio)))
		}
		if !meanIs(means, slope) || meanIs(means, slope*1.25) || meanIs(means, slope/1.25) {
			t.Errorf("%d-D: the mean force is %.3f ± %.3f, and must match %v and miss it by a quarter",
				dim, stat.Mean(means, nil), stat.StdDev(means, nil)/math.Sqrt(30), slope)
		}
	}
}

// The expected values come from an independent NumPy implementation.
func TestGradientRatioOfThePapersExamples(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	for name, ratios := range map[string]map[int]float64{
		"example1": {2000: 1.000, 6000: 0.51, 10000: 0.424},
		"example2": {2000: 0.999, 6000: 0.51, 10000: 0.418},
	} {
		for n, want := range ratios {
			s := mustOpen(t, builtinTarget(t, name, 0), cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: n, Seed: 1})
			steps := allSteps(t, s)
			if got := s.Result().GradientRatio; !(math.Abs(got-want) <= 0.015) {
				t.Errorf("%s, N = %d: R_m = %.4f, want %v", name, n, got, want)
			}
			// A jump exceeds R1 with the probability P(χ²₂ > R1²/2h) = e^−1.125.
			var jumped []float64
			for _, step := range steps[1:] {
				jumped = append(jumped, float64(step.FailedR1)/float64(n))
				if step.FailedR1+step.FailedMaxF+step.FailedNeighbors != step.Exact || step.Exact+step.Ensemble != n {
					t.Fatalf("%s: the branches do not add up: %+v", name, step)
				}
			}
			if !meanIs(jumped, math.Exp(-1.125)) || meanIs(jumped, math.Exp(-1.2)) {
				t.Errorf("%s, N = %d: %.4f of the particles fail the R1 test", name, n, stat.Mean(jumped, nil))
			}
		}
	}
}

func TestCPUTakesTheBranchesOfTheReference(t *testing.T) {
	for _, method := range allMethods {
		var steps [2][]cenlmc.StepInfo
		var x [2][]float64
		for i, device := range []string{"reference", "cpu"} {
			s := mustOpen(t, builtinTarget(t, "example2", 0), cenlmc.Settings{
				Method: method, Particles: 400, Steps: 4, Eta: 0.3, MinNeighbors: 60, MaxF: new(4.0), Device: device, Seed: 2,
			})
			steps[i], x[i] = allSteps(t, s), s.Positions(nil)
		}
		for m, want := range steps[0] {
			got := steps[1][m]
			if got.MaxKick, got.ESS = want.MaxKick, want.ESS; got != want {
				t.Errorf("%s: %+v, want %+v", method, got, want)
			}
		}
		if !floats.EqualApprox(x[0], x[1], 1e-8) {
			t.Errorf("%s: the particles differ by %g", method, floats.Distance(x[0], x[1], math.Inf(1)))
		}
	}
}

func TestEvaluationsAreNeededAndCounted(t *testing.T) {
	const n, steps, dim = 600, 5, 2
	var densities, gradients atomic.Int64
	plain := density{dim, func(x []float64) float64 { densities.Add(1); return unitNormal(x) }}
	withGradient := scored{plain, func(dst, x []float64) { gradients.Add(1); floats.ScaleTo(dst, -1, x) }}
	settings := cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: n, Steps: steps, Seed: 3}

	r := mustSample(t, withGradient, settings)
	needed := n + int64(math.Round(r.GradientRatio*n*(steps-1)))
	if r.GradientRatio > 0.6 || r.AuditEvals == 0 || gradients.Load() != needed+r.AuditEvals || r.GradientEvals != gradients.Load() {
		t.Errorf("%d gradients were evaluated, %d reported, %d needed and %d audited", gradients.Load(), r.GradientEvals, needed, r.AuditEvals)
	}
	if densities.Load() != n*(steps+1) || r.DensityEvals != densities.Load() {
		t.Errorf("%d densities were evaluated and %d reported, want %d", densities.Load(), r.DensityEvals, n*(steps+1))
	}

	densities.Store(0)
	settings.Audit = -1
	differenced := mustSample(t, plain, settings)
	if want := n*(steps+1) + 2*dim*needed; densities.Load() != want || differenced.DensityEvals != want || differenced.AuditEvals != 0 {
		t.Errorf("with differences %d densities were evaluated and %d reported, want %d", densities.Load(), differenced.DensityEvals, want)
	}
	if !mat.EqualApprox(r.Draws, differenced.Draws, 1e-5) {
		t.Error("central differences, or the audit, change the particles")
	}
}

func TestCoupledDistanceIsThatFromLMC(t *testing.T) {
	example, settings := builtinTarget(t, "example1", 0), cenlmc.Settings{Method: cenlmc.LMC, Particles: 500, Steps: 8, MinNeighbors: 20, Seed: 4}
	z := mustSample(t, example, settings)
	settings.Method, settings.Coupled = cenlmc.CEnLMC, true
	x, want := mustSample(t, example, settings), 0.0
	for i := range 500 {
		want += floats.Distance(x.Draws.RawRowView(i), z.Draws.RawRowView(i), 2) / 500
	}
	if !(want > 0.01 && math.Abs(x.Distance-want) < 1e-12) || x.CoupledEvals != 500*8 {
		t.Errorf("the distance is %v after %d gradients, want %v", x.Distance, x.CoupledEvals, want)
	}

	settings.MinNeighbors = 500
	if same := mustSample(t, example, settings); same.Distance != 0 || !mat.Equal(same.Draws, z.Draws) || !warns(same, "plain LMC") {
		t.Errorf("with N* = N the distance is %v, and the warnings are %q", same.Distance, same.Warnings)
	}
}
