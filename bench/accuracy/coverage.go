package main

import (
	"errors"
	"fmt"
	"math"
	"regexp"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

// integrated is a problem whose evidence is known.
type integrated struct {
	problems.Problem
	logZ float64
}

// analytic returns the targets of the table of error bars.
func analytic() []integrated {
	logTau := math.Log(2 * math.Pi)
	return []integrated{
		planar(problems.Banana()), planar(problems.Donut()), {problems.Student(2, 5), logTau}, {problems.TwoModes(), logTau},
		{problems.Skewed(5), 0}, {problems.IllScaled(10), 5*logTau + 4.5*math.Log(1-0.8*0.8)},
	}
}

// planar integrates a smooth 2-D target on a grid, which is exact to rounding.
func planar(p problems.Problem) integrated {
	const reach, step = 40, 0.02
	sum := 0.0
	for x := -float64(reach); x < reach; x += step {
		for y := -float64(reach); y < reach; y += step {
			sum += math.Exp(p.LogProb([]float64{x, y}))
		}
	}
	return integrated{p, math.Log(sum * step * step)}
}

// printCoverage counts how often 1.96 errors about a mean, or about log Z, hold the truth.
func printCoverage(rows *regexp.Regexp) (missed error) {
	fmt.Printf("\ncoverage: %d seeds, from 90%% to 99%%, and log Z within 0.05\n\n", 10**seeds)
	fmt.Println("| Target | Means covered | log Z covered | Its median error bar | Its worst error | Warned |\n|---|--:|--:|--:|--:|--:|")
	for _, p := range analytic() {
		if !rows.MatchString(p.Name) {
			continue
		}
		results, err := repeat(p.Problem, 10**seeds, cenlmc.Settings{})
		if err != nil {
			return err
		}
		var means, evidences, worst float64
		var bars []float64
		share, warned := 100/float64(len(results)), 0
		for _, r := range results {
			for k, s := range r.Summary {
				means += share / float64(p.Dim()) * float64(num.OneIf(math.Abs(s.Mean-p.Mean[k]) <= 1.96*s.MCSE))
			}
			off := math.Abs(r.LogEvidence - p.logZ)
			evidences += share * float64(num.OneIf(off <= 1.96*r.LogEvidenceError))
			worst, bars, warned = max(worst, off), append(bars, r.LogEvidenceError), warned+min(len(r.Warnings), 1)
		}
		fmt.Printf("| %s | %.1f%% | %.1f%% | %.4f | %.3f | %d |\n", p.Name, means, evidences, median(bars), worst, warned)
		if !(min(means, evidences) >= 90 && max(means, evidences) <= 99 && worst <= 0.05) {
			missed = errors.Join(missed, fmt.Errorf("the error bars of %s miss their limits", p.Name))
		}
	}
	return missed
}
