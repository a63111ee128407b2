package diag

import (
	"cmp"
	"math"
	"slices"
)

// groupByStart divides the chains into quarters by their first values.
//
// Nested R-hat sees only what the chains of a group have in common, so it asks
// for groups that share a starting point. No two particles do, and groups drawn
// at random would hide modes that no chain ever leaves.
func groupByStart(first []float64) [][]int {
	order := make([]int, len(first))
	for c := range order {
		order[c] = c
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(first[a], first[b]), a-b) })
	groups := make([][]int, min(4, len(order)))
	for g := range groups {
		groups[g] = order[g*len(order)/len(groups) : (g+1)*len(order)/len(groups)]
	}
	return groups
}

// nestedRHat is the statistic of Margossian and others (arXiv:2110.13017), with
// the first halves of a group's chains as one superchain, and their second
// halves as another.
func (s *series) nestedRHat(groups [][]int) float64 {
	var superMeans, superVariances, means, variances []float64
	for _, half := range []int{0, s.chains / 2} {
		for _, group := range groups {
			means, variances = means[:0], variances[:0]
			for _, c := range group {
				means, variances = append(means, s.means[half+c]), append(variances, s.variances[half+c])
			}
			superMeans = append(superMeans, average(means))
			superVariances = append(superVariances, variance(means)+average(variances))
		}
	}
	return math.Sqrt(1 + variance(superMeans)/average(superVariances))
}
