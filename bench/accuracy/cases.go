package main

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

// score is what is kept of one run of a case.
type score struct {
	verdict     problems.Verdict
	cost        float64 // evaluations of f, and d more for each gradient
	worst, logZ float64 // the errors; NaN if there is nothing to compare
	account     string
}

// printCases scores the chosen cases, and lists the runs that are not right. It fails if one is silent.
func printCases(name string, cases []problems.Case, chosen *regexp.Regexp) (missed error) {
	fmt.Printf("\n%s: seeds %d to %d, a budget of %s, search %s\n\n", name, *first, *first+*seeds-1, hundreds(float64(*budget)), *search)
	fmt.Println("| Case | d | Right | Loud | SILENT | Cost, median | Worst mean or sd | Worst log Z |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|")
	var accounts []string
	for _, c := range cases {
		if !chosen.MatchString(c.Name) {
			continue
		}
		scores := make([]score, *seeds)
		err := each(c.Name, c.Target, *seeds, cenlmc.Settings{MaxEvals: *budget}, func(i int, r *cenlmc.Result) { scores[i] = judge(c, r) })
		if err != nil {
			return err
		}
		tally := map[problems.Verdict]int{}
		var costs, worst, logZ []float64
		for _, s := range scores {
			tally[s.verdict]++
			costs, worst = append(costs, s.cost), append(worst, s.worst)
			if !math.IsNaN(s.logZ) {
				logZ = append(logZ, math.Abs(s.logZ))
			}
			if s.verdict != problems.Right {
				accounts = append(accounts, s.account)
			}
		}
		if c.Warnings != nil {
			worst = nil
		}
		fmt.Printf("| %s | %d | %d | %d | %d | %s | %s | %s |\n", c.Name, c.Dim(), tally[problems.Right], tally[problems.Loud],
			tally[problems.Silent], hundreds(median(costs)), largest(worst), largest(logZ))
		if tally[problems.Silent] > 0 {
			missed = errors.Join(missed, fmt.Errorf("%s is silently wrong", c.Name))
		}
	}
	if accounts != nil {
		fmt.Printf("\nThe runs that are not right:\n\n%s\n", strings.Join(accounts, "\n"))
	}
	return missed
}

func judge(c problems.Case, r *cenlmc.Result) score {
	mean, sd := c.Errors(problems.Moments(r))
	s := score{
		verdict: c.Judge(r), cost: float64(r.DensityEvals + int64(c.Dim())*r.GradientEvals),
		worst: max(mean, sd), logZ: r.LogEvidence - c.LogZ,
	}
	s.account = fmt.Sprintf("- %s, seed %d: %s, stopped as %s after %s.", c.Name, r.Settings.Seed, s.verdict, r.Stopped, hundreds(s.cost))
	if c.Warnings != nil {
		s.account += fmt.Sprintf(" It should warn of %v, naming %v.", c.Warnings, c.Culprits)
	} else {
		var drawn, right []float64
		for _, region := range c.Regions {
			drawn, right = append(drawn, region.Drawn(r)), append(right, region.Weight)
		}
		s.account += fmt.Sprintf(" A mean is off by %.3g sd and an sd by %.3g%%; the weights are %.3f for %.3f.", mean, 100*sd, drawn, right)
	}
	for _, w := range r.WarningDetails {
		s.account += fmt.Sprintf("\n  - %s: %s", w.Kind, w.Text)
	}
	return s
}

func largest(values []float64) string {
	if len(values) == 0 {
		return "–"
	}
	return fmt.Sprintf("%.3f", slices.Max(values))
}
