// Package mh_test tests cenlmc-mh through the library. The runs over many seeds
// are in bench/accuracy.
package mh_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
	"github.com/cenlmc/cenlmc/target"
)

func sample(t *testing.T, model target.Target, settings cenlmc.Settings) *cenlmc.Result {
	t.Helper()
	settings.Device = "cpu"
	r, err := cenlmc.Sample(t.Context(), model, settings)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a long statistical test")
	}
}

func custom(dim int, density func(x []float64) float64) problems.Problem {
	return problems.Problem{Params: make([]target.Parameter, dim), Density: density}
}

func warns(r *cenlmc.Result, words ...string) bool {
	return slices.ContainsFunc(r.Warnings, func(warning string) bool {
		return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(warning, word) })
	})
}

// expectRight allows an error of 4.5 standard errors at the ESS that is asked:
// 0.1 sd in a mean and 10% in an sd at the default.
func expectRight(t *testing.T, p problems.Problem, settings cenlmc.Settings) *cenlmc.Result {
	t.Helper()
	r := sample(t, p, settings)
	tolerance := 4.5 / math.Sqrt(r.Settings.ESS)
	if mean, sd := p.Errors(problems.Moments(r)); !(mean < tolerance && sd < tolerance) {
		t.Errorf("%s: a mean is off by %.3f sd and an sd by %.1f%%; the limit is %.3f", p.Name, mean, 100*sd, tolerance)
	}
	if r.Stopped != cenlmc.StoppedConverged || len(r.Warnings) > 0 {
		t.Errorf("%s stopped as %s, with warnings %q", p.Name, r.Stopped, r.Warnings)
	}
	for _, s := range r.Summary {
		if !(min(s.ESSBulk, s.ESSTail) >= r.Settings.ESS && s.RHat <= 1.05) {
			t.Errorf("%s converged with %+v", p.Name, s)
		}
	}
	return r
}

func TestPosteriorDB(t *testing.T) {
	long(t)
	all, err := problems.PosteriorDB(testenv.Shared(t, "posteriordb"))
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range all {
		expectRight(t, p, cenlmc.Settings{Seed: 1, MaxEvals: 60_000})
	}
}

func TestShapes(t *testing.T) {
	long(t)
	for _, p := range []problems.Problem{problems.Banana(), problems.Donut(), problems.Student(2, 5), problems.TwoModes(), problems.Skewed(5)} {
		expectRight(t, p, cenlmc.Settings{Seed: 1, ESS: 10_000, MaxEvals: 200_000})
	}
}

func TestAwkwardTargets(t *testing.T) {
	long(t)
	for _, p := range problems.Awkward() {
		expectRight(t, p, cenlmc.Settings{Seed: 1, MaxEvals: 60_000})
	}
}

func TestFiftyDimensions(t *testing.T) {
	long(t)
	p := problems.Gaussian("fifty", make([]float64, 50), slices.Repeat([]float64{3}, 50), 0.2)
	expectRight(t, p, cenlmc.Settings{Seed: 1, MaxEvals: 100_000})
}

func TestAnyNumberOfParticles(t *testing.T) {
	long(t)
	for _, n := range []int{4, 33, 1001} {
		expectRight(t, problems.Banana(), cenlmc.Settings{Seed: 1, Particles: n})
	}
}

// The start is around the origin, and tempering from there often passes the far mode by.
func TestFindsAFarMode(t *testing.T) {
	long(t)
	p := problems.Modes("far mode", 3, problems.Mode{Weight: 0.25, At: -5, SD: 0.5}, problems.Mode{Weight: 0.75, At: 3, SD: 1})
	for seed := range uint64(4) {
		expectRight(t, p, cenlmc.Settings{Seed: seed})
	}
	narrow := problems.Modes("narrow mode", 2, problems.Mode{Weight: 0.5, At: 0, SD: 2}, problems.Mode{Weight: 0.5, At: 6.4, SD: 0.3})
	for seed := range uint64(12) {
		expectRight(t, problems.TwoModes(), cenlmc.Settings{Seed: seed})
		expectRight(t, narrow, cenlmc.Settings{Seed: seed})
	}
}

func TestFunnelIsRightAndWarnsOfItsTails(t *testing.T) {
	long(t)
	r := sample(t, problems.Funnel(), cenlmc.Settings{Seed: 1})
	if v := r.Summary[0]; !(math.Abs(v.Mean) < 0.3 && math.Abs(v.SD-3) < 0.3) {
		t.Errorf("x1 is %+v, and should be normal with sd 3", v)
	}
	if !warns(r, "far draws", "x2") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

func TestGivenStarts(t *testing.T) {
	long(t)
	rng := rand.New(rand.NewPCG(1, 1))
	ball := func(values int, at, sd float64) (x []float64) {
		for range values {
			x = append(x, at+sd*rng.NormFloat64())
		}
		return x
	}
	expectRight(t, problems.IllScaled(10), cenlmc.Settings{Init: ball(12*10, 1, 1e-5)})
	remote := problems.Modes("remote", 4, problems.Mode{Weight: 0.3, At: -300, SD: 0.1}, problems.Mode{Weight: 0.7, At: 500, SD: 1})
	expectRight(t, remote, cenlmc.Settings{MaxEvals: 60_000, Init: append(ball(40, -300, 0.1), ball(40, 500, 0.1)...)})
}

func TestAngleWithItsModeOnTheSeam(t *testing.T) {
	p := custom(1, func(x []float64) float64 { return math.Log(1 - math.Cos(x[0])) })
	p.Params[0].Periodic, p.Mean, p.SD = true, []float64{0}, []float64{math.Sqrt(math.Pi*math.Pi/3 + 2)}
	expectRight(t, p, cenlmc.Settings{Seed: 1})
}

func TestNaNIsAWall(t *testing.T) {
	r := sample(t, custom(1, func(x []float64) float64 { return math.Log(x[0]) - x[0] }), cenlmc.Settings{Seed: 1})
	if s := r.Summary[0]; !(math.Abs(s.Mean-2) < 4.5*s.MCSE) || !warns(r, "NaN") {
		t.Errorf("a gamma law with mean 2 gave %+v, and the warnings %q", s, r.Warnings)
	}
}
