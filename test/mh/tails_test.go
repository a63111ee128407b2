package mh_test

import (
	"math"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

func hasKind(r *cenlmc.Result, kind cenlmc.WarningKind) bool {
	return slices.ContainsFunc(r.WarningDetails, func(w cenlmc.Warning) bool { return w.Kind == kind })
}

// positive returns the problem with lower bounds of 0 on some parameters.
func positive(p problems.Problem, axes ...int) problems.Problem {
	for _, k := range axes {
		p.Params[k].Lower = new(0.0)
	}
	return p
}

// shareAbove returns the share of a 1-D law on (low, high) that is above the cut, by the midpoint rule.
func shareAbove(logDensity func(float64) float64, low, cut, high float64) float64 {
	const nodes = 200_000
	var above, all float64
	for i := range nodes {
		x := low + (high-low)*(float64(i)+0.5)/nodes
		density := math.Exp(logDensity(x))
		if all += density; x > cut {
			above += density
		}
	}
	return above / all
}

// expectShare checks, on three seeds, the share of the draws whose first parameter is above the cut.
// The share is so large that a run which missed that part would fail.
func expectShare(t *testing.T, p problems.Problem, cut, want float64) {
	t.Helper()
	region := problems.Region{Low: cut, High: math.Inf(1), Weight: want}
	limit := standardErrors * region.StandardError(2000)
	if !(limit < min(want, 1-want)) {
		t.Fatalf("a share of %.4f is too small to test", want)
	}
	for seed := range uint64(3) {
		r := sample(t, p, cenlmc.Settings{Seed: seed + 1, Threads: 1, MaxEvals: 300_000})
		if got := region.Drawn(r); r.Stopped != cenlmc.StoppedConverged || !(math.Abs(got-want) < limit) {
			t.Errorf("seed %d stopped as %s with a share of %.4f, which should be %.4f ± %.4f: %q", seed+1, r.Stopped, got, want, limit, r.Warnings)
		}
	}
}

// The shelf is 14 nats below the peak, so no particle meets it.
func TestALowShelfIsNamed(t *testing.T) {
	for kind, priorSD := range map[cenlmc.WarningKind]float64{cenlmc.WarnImproper: math.Inf(1), cenlmc.WarnMissingModes: 1000, "": 10} {
		model := custom(2, func(x []float64) float64 {
			return -x[0]*x[0]/2 + 14*math.Exp(-x[1]*x[1]/2) - num.Square(x[1]/priorSD)/2
		})
		r := sample(t, model, cenlmc.Settings{Seed: 1, Threads: 1})
		if kind == "" && len(r.Warnings) > 0 || kind != "" && (!hasKind(r, kind) || !warns(r, "off in x2,")) {
			t.Errorf("a prior sd of %g gave the warnings %q", priorSD, r.Warnings)
		}
	}
}

// The groups differ enough for the funnel to have a peak at its mouth.
func TestANeckBeyondAPeak(t *testing.T) {
	long(t)
	const least, most = 1e-4, 20.0
	ys := []float64{-2.6, 2.4, -1.5, 1.9, 0.3, -2.2}
	centred := custom(1+len(ys), func(x []float64) float64 {
		total := -float64(1+len(ys)) * math.Log(x[0]) // with a prior of 1/τ
		for j, y := range ys {
			total -= num.Square(x[j+1]/x[0])/2 + num.Square(y-x[j+1])/2
		}
		return total
	})
	for seed := range uint64(3) {
		if r := sample(t, positive(centred, 0), cenlmc.Settings{Seed: seed + 1, Threads: 1, MaxEvals: 300_000}); !warns(r, "in x1,", "improper") {
			t.Errorf("with no bounds, seed %d stopped as %s with the warnings %q", seed+1, r.Stopped, r.Warnings)
		}
	}
	centred.Params[0].Lower, centred.Params[0].Upper = new(least), new(most)
	expectShare(t, centred, 0.05, shareAbove(func(logTau float64) (total float64) {
		variance := 1 + math.Exp(2*logTau)
		for _, y := range ys {
			total -= y*y/variance/2 + math.Log(variance)/2
		}
		return total
	}, math.Log(least), math.Log(0.05), math.Log(most)))
}

func TestModesJustBeyondTheProbes(t *testing.T) {
	long(t)
	for name, c := range map[string]struct {
		density        func(x float64) float64
		low, cut, high float64
	}{
		"a third root": {func(x float64) float64 { return -num.Square(x*(x-2)*(x-10)/8)/2 - x*x/800 }, -5, 6, 15},
		"a response that turns": {func(x float64) float64 {
			return -num.Square((x/(0.5+x+x*x/200)-0.3)/0.01)/2 - num.Square(math.Log(x)-1)/18 - math.Log(x)
		}, 0, 10, 800},
	} {
		t.Run(name, func(t *testing.T) {
			p := custom(1, func(x []float64) float64 { return c.density(x[0]) })
			if c.low == 0 {
				p = positive(p, 0)
			}
			expectShare(t, p, c.cut, shareAbove(c.density, c.low, c.cut, c.high))
		})
	}
}

// There is no barrier between the two, and they have like masses.
func TestASpikePerchedOnABroadMode(t *testing.T) {
	long(t)
	p := custom(2, func(x []float64) float64 {
		spike, broad := num.Square(x[0]-1)+num.Square(x[1]-1), x[0]*x[0]+x[1]*x[1]
		return math.Log(0.4/0.01*math.Exp(-spike/0.02) + 0.6/16*math.Exp(-broad/32))
	})
	expectShare(t, p, 0, 0.4+0.6/2)
}

func TestATinyShapeIsNotCalledImproper(t *testing.T) {
	long(t)
	for _, shape := range []float64{0.001, 0.0003} {
		p := positive(custom(1, func(x []float64) float64 { return (shape-1)*math.Log(x[0]) - x[0] }), 0)
		for seed := range uint64(8) {
			if r := sample(t, p, cenlmc.Settings{Seed: seed + 1, Threads: 1}); hasKind(r, cenlmc.WarnImproper) || !warns(r, "x1 is nearer to a bound") {
				t.Errorf("shape %g, seed %d: the warnings are %q", shape, seed+1, r.Warnings)
			}
		}
	}
}

func TestBothFactorsOfAnEndlessRidgeAreNamed(t *testing.T) {
	for name, density := range map[string]func(x []float64) float64{
		"product": func(x []float64) float64 { return -x[0]*x[0] - 50*num.Square(x[1]*x[2]-2) },
		"ratio": func(x []float64) float64 {
			return -x[0]*x[0] - 50*num.Square(x[1]/x[2]-2) - math.Log(x[1]) - math.Log(x[2])
		},
	} {
		r := sample(t, positive(custom(3, density), 1, 2), cenlmc.Settings{Seed: 1, Threads: 1})
		if r.Stopped != cenlmc.StoppedDiverged || !warns(r, "in x2, x3") {
			t.Errorf("%s stopped as %s, with warnings %q", name, r.Stopped, r.Warnings)
		}
	}
}

func TestAShortRunBlamesNoConstraint(t *testing.T) {
	long(t)
	walled := custom(4, func(x []float64) float64 {
		if x[0] < 0 {
			return math.Inf(-1)
		}
		return -(x[0]*x[0] + x[1]*x[1] + x[2]*x[2] + x[3]*x[3]) / 2
	})
	if r := sample(t, walled, cenlmc.Settings{Seed: 1, Threads: 1, Steps: 5}); hasKind(r, cenlmc.WarnConstraint) {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

// A hierarchy's answer must not depend on its units, however far those are from the start's.
func TestAHierarchyInAnyUnits(t *testing.T) {
	long(t)
	ys := []float64{-1.2, 0.9, -0.3, 1.4, 0.2, -0.8}
	want := shareAbove(func(tau float64) (total float64) { // with the mean integrated out
		var sum, squares float64
		for _, y := range ys {
			sum, squares = sum+y, squares+y*y
		}
		variance := 1 + tau*tau
		return -(squares-sum*sum/6)/variance/2 - 2.5*math.Log(variance) - tau*tau/2
	}, 0, 0.2, 10)
	for _, unit := range []float64{1e-15, 2500} {
		centred := custom(2+len(ys), func(x []float64) float64 {
			tau := x[0] / unit
			total := -tau*tau/2 - float64(len(ys))*math.Log(tau)
			for j, y := range ys {
				total -= num.Square((x[j+2]-x[1])/x[0])/2 + num.Square(y+10-x[j+2]/unit)/2
			}
			return total
		})
		expectShare(t, positive(centred, 0), 0.2*unit, want)
	}
}

// The second mode needs another amplitude, and the start's are thirty decades too large.
func TestASecondModeInTinyUnits(t *testing.T) {
	long(t)
	p := custom(2, func(x []float64) float64 {
		well := func(at, amplitude float64) float64 {
			return -(num.Square((x[0]-at)/0.1) + num.Square((x[1]/1e-30-amplitude)/0.05)) / 2
		}
		return max(well(1, 1), well(5, 2))
	})
	p.Params[0].Lower, p.Params[0].Upper = new(0.0), new(7.0)
	expectShare(t, p, 3, 0.5)
}

// It has 0.4% of the mass, and nearly all of the variance.
func TestALightAndBroadModeIsNotPassedOver(t *testing.T) {
	model := custom(1, func(x []float64) float64 {
		return math.Log(math.Exp(-x[0]*x[0]/2) + 0.004/60*math.Exp(-num.Square((x[0]-150)/60)/2))
	})
	if r := sample(t, model, cenlmc.Settings{Seed: 1, Threads: 1}); !(r.Summary[0].SD > 5) && !hasKind(r, cenlmc.WarnMissingModes) {
		t.Errorf("the sd is %v, and the warnings are %q", r.Summary[0].SD, r.Warnings)
	}
}
