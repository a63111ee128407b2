package library_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// logGammas has independent coordinates, each scale times the logarithm of a Gamma(2) variable.
func logGammas(scales ...float64) scored {
	return scored{
		density{len(scales), func(x []float64) (logProb float64) {
			for k, v := range x {
				logProb += 2*v/scales[k] - math.Exp(v/scales[k])
			}
			return logProb
		}},
		func(dst, x []float64) {
			for k, v := range x {
				dst[k] = (2 - math.Exp(v/scales[k])) / scales[k]
			}
		},
	}
}

// varianceGap returns the largest relative difference between the variances of r
// and those of LMC on the same noise.
func varianceGap(t *testing.T, p target.Target, r *cenlmc.Result) (gap float64) {
	set := r.Settings
	lmc := mustSample(t, p, cenlmc.Settings{Method: cenlmc.LMC, Particles: set.Particles, Steps: set.Steps, Seed: set.Seed})
	for k, s := range r.Summary {
		ratio := s.SD / lmc.Summary[k].SD
		gap = max(gap, math.Abs(ratio*ratio-1))
	}
	return gap
}

// The bounds are the method's stated aims, and the published method is the control.
func TestFitFollowsLMCOnThePapersExamples(t *testing.T) {
	if testing.Short() {
		t.Skip("takes the paper's 10⁴ particles and 100 steps")
	}
	for _, name := range []string{"example1", "example2"} {
		p := builtinTarget(t, name, 0)
		r := mustSample(t, p, cenlmc.Settings{Method: cenlmc.CEnLMCFit, Seed: 1, Coupled: true})
		if !(r.GradientRatio < 0.05 && r.Distance < 0.05) || r.Settings.Particles != 10_000 || r.Warnings != nil {
			t.Errorf("%s: R_m = %v and |x − z| = %v, with the warnings %q", name, r.GradientRatio, r.Distance, r.Warnings)
		}
		control := mustSample(t, p, cenlmc.Settings{Method: cenlmc.CEnLMC, Seed: 1, Coupled: true, Steps: 10})
		if control.GradientRatio < 0.05 || control.Distance < 0.05 {
			t.Errorf("%s: the control passes, with R_m = %v and |x − z| = %v", name, control.GradientRatio, control.Distance)
		}
	}
}

func TestFitKeepsTheVariancesOfSkewedTargets(t *testing.T) {
	if testing.Short() {
		t.Skip("takes thousands of fits in 10 dimensions")
	}
	for _, scales := range [][]float64{{1, 3, 10, 30, 100}, slices.Repeat([]float64{1}, 10)} {
		p, settings := logGammas(scales...), cenlmc.Settings{Method: cenlmc.CEnLMCFit, Particles: 1200, Steps: 30, Seed: 1}
		r := mustSample(t, p, settings)
		if gap := varianceGap(t, p, r); !(gap < 0.05 && r.GradientRatio < 0.05) {
			t.Errorf("%d dimensions: the variances differ by %v, at R_m = %v", p.dim, gap, r.GradientRatio)
		}
		settings.Method, settings.Steps = cenlmc.CEnLMC, 10
		if gap := varianceGap(t, p, mustSample(t, p, settings)); gap < 0.05 {
			t.Errorf("%d dimensions: the control passes, at %v", p.dim, gap)
		}
	}
}

func TestFitAccountsForEveryForce(t *testing.T) {
	const n = 400
	s := mustOpen(t, logGammas(1, 1), cenlmc.Settings{Method: cenlmc.CEnLMCFit, Particles: n, Steps: 5, MaxF: new(5.0), Audit: 4})
	exact := int64(0)
	for m, info := range allSteps(t, s) {
		exact += int64(info.Exact)
		if m == 0 && (info.Exact != n || info.FailedMaxF+info.FailedFit != 0) ||
			m > 0 && (info.FailedMaxF == 0 || info.FailedMaxF+info.FailedFit != info.Exact || info.Ensemble != n-info.Exact || info.MaxKick == 0) {
			t.Errorf("got %+v", info)
		}
	}
	if r := s.Result(); r.GradientEvals != exact+r.AuditEvals || r.AuditEvals == 0 || r.DensityEvals != 6*n || !(r.AuditError < 0.05) {
		t.Errorf("%d exact forces, and the result %+v", exact, r)
	}
}

func TestFitWithTooFewParticlesIsLMC(t *testing.T) {
	for _, n := range []int{1, 2, 19} {
		p, settings := logGammas(1, 1, 1, 1, 1), cenlmc.Settings{Method: cenlmc.CEnLMCFit, Particles: n, Steps: 4}
		r := mustSample(t, p, settings)
		settings.Method = cenlmc.LMC
		if !mat.Equal(r.Draws, mustSample(t, p, settings).Draws) || !warns(r, "wants 200 particles") {
			t.Errorf("N = %d: R_m = %v, with the warnings %q", n, r.GradientRatio, r.Warnings)
		}
	}
}

func TestFitDistrustsARoughModel(t *testing.T) {
	rough := scored{
		density{2, func(x []float64) float64 { return unitNormal(x) + math.Sin(1e4*x[0]) }},
		func(dst, x []float64) { dst[0], dst[1] = -x[0], -x[1] },
	}
	r := mustSample(t, rough, cenlmc.Settings{Method: cenlmc.CEnLMCFit, Particles: 500, Steps: 4})
	if !warns(r, "close to plain LMC") {
		t.Errorf("R_m = %v, with the warnings %q", r.GradientRatio, r.Warnings)
	}
}

// On a Gaussian a quadratic is exact, whether it is local or the trend. The
// large ensemble is fitted to a subset, in two batches.
func TestFitOnGaussiansOfEverySize(t *testing.T) {
	for _, c := range []struct{ dim, n int }{{1, 100}, {2, 70_000}, {12, 190}, {12, 370}, {13, 300}, {50, 0}} {
		if testing.Short() && (c.n > 1000 || c.n == 0) {
			continue
		}
		settings := cenlmc.Settings{Method: cenlmc.CEnLMCFit, Particles: c.n, Steps: 2, Coupled: true}
		if r := mustSample(t, builtinTarget(t, "gaussian", c.dim), settings); !(r.GradientRatio < 0.05 && r.Distance < 1e-4) {
			t.Errorf("%+v: R_m = %v and |x − z| = %v", c, r.GradientRatio, r.Distance)
		}
	}
	_, err := cenlmc.New(builtinTarget(t, "gaussian", 51), cenlmc.Settings{Method: cenlmc.CEnLMCFit})
	if !errors.Is(err, cenlmc.ErrInput) || !strings.Contains(err.Error(), "up to 50 dimensions") {
		t.Errorf("51 dimensions: got %v", err)
	}
}
