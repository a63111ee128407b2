package mh

import (
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/search"
)

// stepped reports whether the steps of some integer are too coarse, at one of the modes,
// for a smooth surrogate or guide to follow.
func (e *Engine) stepped() bool {
	const fine = 1.3 // cells in a standard deviation
	return e.Space.Integers() != nil && slices.ContainsFunc(e.Modes, func(p search.Peak) bool {
		_, widths := p.Factor.Widths()
		return p.Ragged || len(p.Cells) > 1 || slices.ContainsFunc(e.Space.Integers(), func(k int) bool {
			least, greatest := e.Space.Range(k)
			return min(widths[k]*portable.Exp(e.Space.LogSlope(k, p.X[k])), (greatest-least)/4) < fine
		})
	})
}

// outgrown reports whether a peak has gained a cell of weight since it became a mode.
func (e *Engine) outgrown(p search.Peak) bool {
	const weighty = 5 // the log of the peak's mass over the cell's
	return slices.ContainsFunc(e.Modes, func(mode search.Peak) bool {
		return slices.Equal(mode.X, p.X) && slices.ContainsFunc(p.Cells[min(len(mode.Cells), len(p.Cells)):], func(c search.Cell) bool {
			return c.LogMass > p.LogMass()-weighty
		})
	})
}

// Untried reports whether integer k, whose draws all have one value, may have others of weight. The
// search judges those from the real parameters of a peak, which tells nothing where they have no density.
func (e *Engine) Untried(k int, value float64) bool {
	if least, greatest := e.Space.Range(k); least == greatest {
		return false
	}
	for i, f := range e.archive.F {
		if num.Finite(f) && e.Space.Parameter(k, e.archive.At(i)[k]) != value {
			return !e.Adapt
		}
	}
	return !e.Adapt || len(e.Space.Integers()) < e.Space.Dim()
}
