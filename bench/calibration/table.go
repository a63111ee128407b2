package main

import (
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// printRow tests the ranks of each quantity, and returns an error unless the result is the one expected.
func (s study) printRow(outcomes []outcome, limit float64) error {
	var converged, warned, several int
	var evals []int64
	ranks := make([][]int, len(s.params)+1)
	for _, o := range outcomes {
		converged, warned, several = converged+num.OneIf(o.converged), warned+num.OneIf(o.warned), several+num.OneIf(o.several)
		evals = append(evals, o.evals)
		for k, r := range o.ranks {
			ranks[k] = append(ranks[k], r)
		}
	}
	var gaps []float64
	for _, set := range ranks {
		gaps = append(gaps, distance(set))
	}
	worst, where := slices.Max(gaps), "likelihood"
	if k := slices.Index(gaps[:len(s.params)], worst); k >= 0 {
		where = s.params[k].Name
	}
	verdict := "no"
	if worst <= limit {
		verdict = "yes"
	}
	slices.Sort(evals)
	fmt.Printf("| %s | %d | %d | %d | %d | %s | %.3f | %s | %s |\n",
		s.name, len(s.params), converged, warned, several, humanize.Comma(evals[len(evals)/2]), worst, where, verdict)
	switch {
	case s.copies == 1 && !(worst <= limit):
		return fmt.Errorf("%s: the ranks of %s are not uniform", s.name, where)
	case s.copies != 1 && !(worst > limit):
		return fmt.Errorf("%s: a wrong posterior passed, so the test needs more replications", s.name)
	}
	return nil
}
