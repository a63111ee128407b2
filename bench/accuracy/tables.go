package main

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

// table is a set of targets, and the limits that every run must meet.
type table struct {
	name        string
	problems    []problems.Problem
	ess         float64 // 0 for the default
	approximate bool
	mean, sd    float64
	evals       float64 // 0 for no limit
}

func (t table) print(rows *regexp.Regexp) error {
	fmt.Printf("\n%s: %d seeds, means within %g sd and sds within %g%%\n\n", t.name, *seeds, t.mean, 100*t.sd)
	fmt.Printf("| Target | d | Worst mean, in sds | Worst sd | Evaluations, median | Most | In warm-up, median | Ended as %s | Warned |\n", t.goal())
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
	var missed []error
	for _, p := range t.problems {
		if !rows.MatchString(p.Name) {
			continue
		}
		results, err := repeat(p, *seeds, cenlmc.Settings{ESS: t.ess, Approximate: t.approximate})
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
	var evals, warmups []float64
	var converged, warned int
	for _, r := range results {
		mean, sd := p.Errors(problems.Moments(r))
		worstMean, worstSD, evals = max(worstMean, mean), max(worstSD, sd), append(evals, float64(r.DensityEvals))
		if warmups = append(warmups, float64(r.WarmupEvals)); r.Stopped == t.goal() {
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
	fmt.Printf("| %s | %d | %.3f | %.1f%% | %s | %s | %s | %d | %d |\n", p.Name, p.Dim(), worstMean, 100*worstSD,
		tens(median(evals)), tens(slices.Max(evals)), tens(median(warmups)), converged, warned)
	return missed
}

// goal is the ending that the runs should have.
func (t table) goal() cenlmc.StopReason {
	if t.approximate {
		return cenlmc.StoppedApproximate
	}
	return cenlmc.StoppedConverged
}

func tens(v float64) string { return humanize.Comma(10 * int64(math.Round(v/10))) }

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
