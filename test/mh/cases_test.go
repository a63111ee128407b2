package mh_test

import (
	"math"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

// standardErrors is the limit of each of some hundreds of comparisons. A normal
// error passes it once in 150,000 times.
const standardErrors = 4.5

// eachCase runs the cases from a cold start.
func eachCase(t *testing.T, cases []problems.Case, budget int64, check func(*testing.T, problems.Case, *cenlmc.Result)) {
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			r := sample(t, c.Target(), cenlmc.Settings{Seed: 1, Threads: 1, MaxEvals: budget})
			check(t, c, r)
			if t.Failed() {
				t.Logf("it stopped as %s after %d evaluations, with the warnings %q", r.Stopped, r.DensityEvals, r.WarningDetails)
			}
		})
	}
}

// The standard errors are those of as many independent draws as the ESS that is asked.
func TestHardCases(t *testing.T) {
	long(t)
	falseAlarms := []cenlmc.WarningKind{cenlmc.WarnImproper, cenlmc.WarnNoisy, cenlmc.WarnPrecision}
	eachCase(t, problems.Hard(), 300_000, func(t *testing.T, c problems.Case, r *cenlmc.Result) {
		if r.Stopped != cenlmc.StoppedConverged {
			t.Error("it did not converge")
		}
		for _, w := range r.WarningDetails {
			if slices.Contains(falseAlarms, w.Kind) {
				t.Errorf("a false alarm of the kind %s", w.Kind)
			}
		}
		n := r.Settings.ESS
		expect := func(what string, got, want, standardError float64) {
			t.Helper()
			if limit := standardErrors * standardError; !(math.Abs(got-want) <= limit) {
				t.Errorf("%s is %.10g, and should be %.10g ± %.3g", what, got, want, limit)
			}
		}
		for k, s := range r.Summary {
			expect("the mean of "+s.Name, s.Mean, c.Mean[k], c.SD[k]/math.Sqrt(n))
			// The second moment is taken about the true mean, where its variance is exact.
			expect("the relative variance of "+s.Name, math.Pow(math.Hypot(s.SD, s.Mean-c.Mean[k])/c.SD[k], 2), 1, math.Sqrt((c.Kurtosis[k]-1)/n))
		}
		for _, region := range c.Regions {
			// One draw more allows for a count that is too small to be normal.
			expect("a weight in "+r.Summary[region.Param].Name, region.Drawn(r), region.Weight, math.Hypot(region.StandardError(n), 1/n))
		}
		// This is the error of n importance weights with an efficiency of a half.
		expect("log Z", r.LogEvidence, c.LogZ, 1/math.Sqrt(n))
	})
}

func TestFlawedCasesGetTheRightWarning(t *testing.T) {
	long(t)
	eachCase(t, problems.Flawed(), 10_000, func(t *testing.T, c problems.Case, r *cenlmc.Result) {
		if c.Judge(r) != problems.Right {
			t.Errorf("it should warn of %v, naming %v", c.Warnings, c.Culprits)
		}
	})
}
