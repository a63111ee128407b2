package mh_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

func (c mixedCase) target() target.Target { return target.Func(len(c.parameters), c.logProb) }

func mixedCaseNamed(name string) mixedCase {
	all := mixedCases()
	return all[slices.IndexFunc(all, func(c mixedCase) bool { return c.name == name })]
}

// faults compares a run with the exact answer. Its standard errors are those of as many
// independent draws as the ESS that is asked.
func (c mixedCase) faults(r *cenlmc.Result) (faults []string) {
	logZ, means, laws := c.exact()
	expect := func(what string, got, want, limit float64) {
		if !(math.Abs(got-want) <= limit) {
			faults = append(faults, fmt.Sprintf("%s is %.10g, and should be %.10g ± %.3g", what, got, want, limit))
		}
	}
	n := r.Settings.ESS
	for k := len(laws); k < len(means); k++ {
		expect("the mean of "+r.Summary[k].Name, r.Summary[k].Mean, means[k], standardErrors*r.Summary[k].SD/math.Sqrt(n))
	}
	rows, _ := r.Draws.Dims()
	for k, law := range laws {
		seen, gap, widest := map[float64]float64{}, 0.0, 0.0
		for i := range rows {
			seen[r.Draws.At(i, k)] += 1 / float64(rows)
		}
		for v := float64(c.ranges[k][0]); v <= float64(c.ranges[k][1]); v++ {
			gap += seen[v] - law[v]
			widest = max(widest, math.Abs(gap))
		}
		// By the inequality of Dvoretzky, Kiefer and Wolfowitz, this is passed once in 100,000 times.
		expect("the error of the distribution function of "+r.Summary[k].Name, widest, 0, math.Sqrt(math.Log(2e5)/(2*n)))
	}
	if !r.Approximate {
		expect("the evidence", r.LogEvidence, logZ, standardErrors*r.LogEvidenceError)
	}
	return faults
}

func TestIntegers(t *testing.T) {
	for _, c := range mixedCases() {
		t.Run(c.name, func(t *testing.T) {
			if c.evals > 15_000 {
				long(t)
			}
			r := sample(t, c.target(), cenlmc.Settings{Parameters: c.parameters, Seed: 1, Threads: 1, MaxEvals: int64(c.evals)})
			t.Log(r.DensityEvals, "evaluations")
			if r.Stopped != cenlmc.StoppedConverged || len(r.Modes) > c.modes {
				t.Errorf("it stopped as %s, with %d modes", r.Stopped, len(r.Modes))
			}
			for _, w := range r.WarningDetails {
				if w.Kind != cenlmc.WarnHeavyTails || c.cell == nil { // a rare cell can give a real number a long tail
					t.Errorf("a false alarm: %s", w.Text)
				}
			}
			for _, fault := range c.faults(r) {
				t.Error(fault)
			}
		})
	}
}

// The control: a die that has lost its last face must not pass for a whole one.
func TestIntegersWithAWrongBoundFail(t *testing.T) {
	c := mixedCaseNamed("die")
	if faults := c.faults(sample(t, c.target(), cenlmc.Settings{Parameters: []target.Parameter{whole(1, 5)}})); len(faults) != 2 {
		t.Errorf("the faults are %q, and should be the law and the evidence", faults)
	}
}

func TestAnIntegerThatKeepsOneValue(t *testing.T) {
	c := mixedCaseNamed("one value")
	r := sample(t, c.target(), cenlmc.Settings{Parameters: c.parameters})
	rows, _ := r.Draws.Dims()
	want := cenlmc.Summary{Name: "x1", Mean: 7, Q05: 7, Q50: 7, Q95: 7, ESSBulk: float64(rows), ESSTail: float64(rows), RHat: 1}
	if r.Summary[0] != want || r.Warnings != nil {
		t.Errorf("%+v, with the warnings %q", r.Summary[0], r.Warnings)
	}
}

func TestApproximateIntegersAreRightOrRefused(t *testing.T) {
	for name, smooth := range map[string]bool{"wide": true, "even": false, "switch": false} {
		c := mixedCaseNamed(name)
		r := sample(t, c.target(), cenlmc.Settings{Parameters: c.parameters, Approximate: true})
		if r.Approximate != smooth || warns(r, "could not pass") == smooth {
			t.Errorf("%s stopped as %s, with the warnings %q", name, r.Stopped, r.Warnings)
		}
		for _, fault := range c.faults(r) {
			t.Error(name, fault)
		}
	}
}

func TestImproperIntegersAreNamed(t *testing.T) {
	count, free := target.Parameter{Integer: true, Lower: new(1.0)}, target.Parameter{Integer: true}
	for name, c := range map[string]mixedCase{
		"flat":         {parameters: []target.Parameter{{}, count}, logProb: func(x []float64) float64 { return -x[0] * x[0] }},
		"harmonic":     {parameters: []target.Parameter{{}, count}, logProb: func(x []float64) float64 { return -x[0]*x[0] - math.Log(x[1]) }},
		"ridge":        {parameters: []target.Parameter{free, free}, logProb: func(x []float64) float64 { return logNormal(x[0], -x[1], 1) }},
		"switched off": {parameters: []target.Parameter{whole(0, 1), {}}, logProb: func(x []float64) float64 { return logNormal(1, x[0]*x[1], 1) }},
	} {
		r := sample(t, c.target(), cenlmc.Settings{Parameters: c.parameters, MaxEvals: 50_000})
		if r.Stopped != cenlmc.StoppedDiverged || !warns(r, "improper", "x2") {
			t.Errorf("%s stopped as %s, with the warnings %q", name, r.Stopped, r.Warnings)
		}
	}
}

func TestIntegersAndSimplexesRestoreToTheSameBits(t *testing.T) {
	long(t)
	for _, name := range []string{"count and shares", "change point", "switch", "certain"} {
		c := mixedCaseNamed(name)
		expectRestoresChangeNothing(t, c.target(), cenlmc.Settings{Parameters: c.parameters, Seed: 1, Steps: 5, Search: cenlmc.SearchQuick})
	}
}
