package mh_test

import (
	"math"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

// boxed returns the problem with bounds on its first parameter.
func boxed(p problems.Problem, lower, upper float64) problems.Problem {
	p.Params[0].Lower, p.Params[0].Upper = &lower, &upper
	return p
}

// jitterLikelihood is that of 25 residuals with this sd, whose stated errors are 1.
func jitterLikelihood(jitter, sd float64) float64 {
	variance := 1 + jitter*jitter
	return -12.5 * (sd*sd/variance + math.Log(variance))
}

func TestAShelfInABox(t *testing.T) {
	scale := func(sd float64) problems.Problem {
		return custom(2, func(x []float64) float64 { return jitterLikelihood(x[0], sd) - math.Log(x[0]) - x[1]*x[1] })
	}
	logScale := func(sd float64) problems.Problem {
		return custom(2, func(x []float64) float64 { return jitterLikelihood(math.Exp(x[0]), sd) - x[1]*x[1] })
	}
	for name, c := range map[string]struct {
		problem problems.Problem
		kind    cenlmc.WarningKind
	}{
		"endless":        {boxed(scale(1.8), 0, 100), cenlmc.WarnImproper},
		"light and wide": {boxed(logScale(1.9), -100, 100), cenlmc.WarnMissingModes},
		"of no account":  {boxed(logScale(2.2), -10, 10), ""},
		"ended far down": {boxed(scale(2.1), 1e-100, 100), ""},
	} {
		r := sample(t, c.problem, cenlmc.Settings{Seed: 1, Threads: 1})
		if c.kind == "" && len(r.Warnings) > 0 || c.kind != "" && (!hasKind(r, c.kind) || !warns(r, "off in x1,")) {
			t.Errorf("%s: the warnings are %q", name, r.Warnings)
		}
	}
}

// groups are the data of a centred hierarchy, with errors of 1.
type groups []float64

// joint is the log density of the groups' values, given the log of their sd.
func (g groups) joint(logSD float64, values []float64) (total float64) {
	for j, y := range g {
		total -= num.Square(values[j]/math.Exp(logSD))/2 + logSD + num.Square(y-values[j])/2
	}
	return total
}

// marginal is its integral over the values, less a constant.
func (g groups) marginal(logSD float64) (total float64) {
	variance := 1 + math.Exp(2*logSD)
	for _, y := range g {
		total -= y*y/variance/2 + math.Log(variance)/2
	}
	return total
}

func (g groups) inLogs() problems.Problem {
	return custom(1+len(g), func(x []float64) float64 { return g.joint(x[0], x[1:]) })
}

func TestAFunnelWhoseLogScaleIsInABox(t *testing.T) {
	long(t)
	g := groups{-2.6, 2.4, -1.5, 0.3}
	expectShare(t, boxed(g.inLogs(), -10, 5), -3, shareAbove(g.marginal, -10, -3, 5))
}

// The neck has under 0.2% of the mass, and yet more of the log scale's variance than the rest has.
func TestALightNeckIsNamed(t *testing.T) {
	long(t)
	g := groups{-3.3, 2.9, -2.1, 2.2, 0.6, -1.9, 2.4}
	if share := 1 - shareAbove(g.marginal, -15, -2, 5); !(share < 0.002) {
		t.Fatalf("the neck has a share of %g", share)
	}
	if r := sample(t, boxed(g.inLogs(), -15, 5), cenlmc.Settings{Seed: 1, Threads: 1}); !hasKind(r, cenlmc.WarnFunnel) {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

func TestANeckThatABoundEndsIsProper(t *testing.T) {
	long(t)
	g := groups{-3.3, 2.9, -2.1, 2.2, 0.6}
	p := custom(1+len(g), func(x []float64) float64 { return g.joint(math.Log(x[0]), x[1:]) - math.Log(x[0]) })
	r := sample(t, boxed(p, 1e-12, 100), cenlmc.Settings{Seed: 1, Threads: 1, MaxEvals: 100_000})
	if hasKind(r, cenlmc.WarnImproper) || !hasKind(r, cenlmc.WarnFunnel) {
		t.Errorf("it stopped as %s, with the warnings %q", r.Stopped, r.Warnings)
	}
}
