package main

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

// table is a set of targets, and the limits that every run must meet.
type table struct {
	name     string
	problems []problems.Problem
	ess      float64 // 0 for the default
	mean, sd float64
	evals    float64 // 0 for no limit
}

func (t table) print() error {
	fmt.Printf("\n%s: %d seeds, means within %g sd and sds within %g%%\n\n", t.name, *seeds, t.mean, 100*t.sd)
	fmt.Println("| Target | d | Worst mean, in sds | Worst sd | Evaluations, median | Most | Converged | Warned |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|")
	var missed []error
	for _, p := range t.problems {
		results, err := repeat(p, *seeds, t.ess)
		if err != nil {
			return err
		}
		missed = append(missed, t.printRow(p, results))
	}
	return errors.Join(missed...)
}

func (t table) printRow(p problems.Problem, results []*cenlmc.Result) (missed error) {
	if p.Mean == nil {
		p.Mean, p.SD = consensus(results)
	}
	var worstMean, worstSD float64
	var evals []float64
	var converged, warned int
	for _, r := range results {
		mean, sd := p.Errors(problems.Moments(r))
		worstMean, worstSD, evals = max(worstMean, mean), max(worstSD, sd), append(evals, float64(r.DensityEvals))
		if r.Stopped == cenlmc.StoppedConverged {
			converged++
		}
		if len(r.Warnings) > 0 {
			warned++
		}
		excused := p.Name == "funnel" && len(r.Warnings) > 0
		if !excused && !(mean <= t.mean && sd <= t.sd) || t.evals > 0 && float64(r.DensityEvals) > t.evals {
			missed = errors.Join(missed, fmt.Errorf("%s misses its limits with seed %d", p.Name, r.Settings.Seed))
		}
	}
	fmt.Printf("| %s | %d | %.3f | %.1f%% | %s | %s | %d | %d |\n", p.Name, p.Dim(), worstMean, 100*worstSD,
		hundreds(median(evals)), hundreds(slices.Max(evals)), converged, warned)
	return missed
}

func hundreds(v float64) string { return humanize.Comma(100 * int64(math.Round(v/100))) }

// consensus returns the median over the runs of each mean and sd.
func consensus(results []*cenlmc.Result) (mean, sd []float64) {
	for k := range results[0].Summary {
		var means, sds []float64
		for _, r := range results {
			means, sds = append(means, r.Summary[k].Mean), append(sds, r.Summary[k].SD)
		}
		mean, sd = append(mean, median(means)), append(sd, median(sds))
	}
	return mean, sd
}

// printCoverage counts how often mean ± 1.96·MCSE holds the true mean.
func printCoverage(all []problems.Problem) (missed error) {
	fmt.Printf("\ncoverage: %d seeds, from 90%% to 99%%\n\n| Target | Intervals | Covered |\n|---|--:|--:|\n", 10**seeds)
	for _, p := range all {
		results, err := repeat(p, 10**seeds, 0)
		if err != nil {
			return err
		}
		covered, intervals := 0.0, len(results)*p.Dim()
		for _, r := range results {
			for k, s := range r.Summary {
				if math.Abs(s.Mean-p.Mean[k]) <= 1.96*s.MCSE {
					covered += 100 / float64(intervals)
				}
			}
		}
		fmt.Printf("| %s | %d | %.1f%% |\n", p.Name, intervals, covered)
		if covered < 90 || covered > 99 {
			missed = errors.Join(missed, fmt.Errorf("the error bars of %s miss their limits", p.Name))
		}
	}
	return missed
}
