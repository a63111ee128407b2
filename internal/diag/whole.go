package diag

import (
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// MarkIntegers says which parameters take only whole values. For such a one, draws
// that are all the same are an answer, and a rare second value is no heavy tail.
func (t *Trace) MarkIntegers(parameters []int) { t.integers = parameters }

// allowForSteps amends the moments' measures of an integer. If it is constant, each draw
// counts and the chains agree. Its kurtosis is that of its values spread evenly over their cells.
func (a *analysis) allowForSteps() {
	t := a.trace
	if !slices.Contains(t.integers, a.parameter) || len(a.all) == 0 || a.draws < minDraws {
		return
	}
	const cellVariance, cellFourth = 1.0 / 12, 1.0 / 80
	if a.split == nil || constant(a.split) {
		for i := range a.ess {
			a.ess[i] = float64(len(a.all))
		}
		a.split, a.rHat, a.nested, a.kurtosis = nil, 1, 1, 0
	}
	_, sd := t.moments.meanSD(a.parameter, float64(t.shape.Draws)*float64(t.particles))
	variance := num.Square(sd)
	if share := variance / (variance + cellVariance); variance < 1e6 {
		a.kurtosis = float64(a.kurtosis*share*share) + (float64(6*cellVariance*variance)+cellFourth)/num.Square(variance+cellVariance)
	}
}
