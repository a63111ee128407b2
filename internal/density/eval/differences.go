package eval

import (
	"context"
	"math"
)

// relativeStep, about the cube root of the machine epsilon, balances rounding
// against truncation in a central difference.
const relativeStep = 0x1p-17

// differences stores central differences of f in dst, at two evaluations for
// each entry.
func (e *Evaluator) differences(ctx context.Context, dst, us []float64) error {
	dim := e.space.Dim()
	// The gradients are counted first, so that their densities leave room for them in a budget.
	gradients := len(us) / dim
	if e.affordable(&e.gradients, gradients) < gradients {
		e.failed = true
		return ErrBudget
	}
	e.Counts.Gradient += int64(gradients)
	block := max(1<<18/dim, 1) // entries at a time, which bounds the memory
	for first := 0; first < len(us); first += block {
		n := min(block, len(us)-first)
		if len(e.shifted) < 2*n*(dim+1) {
			e.shifted = make([]float64, 2*n*(dim+1))
		}
		points, values := e.shifted[:2*n*dim], e.shifted[2*n*dim:2*n*(dim+1)]
		for j := range n {
			at, k := first+j, (first+j)%dim
			step := float64(relativeStep * max(1, math.Abs(us[at])))
			left, right := points[2*j*dim:], points[(2*j+1)*dim:]
			copy(left, us[at-k:at-k+dim])
			copy(right, us[at-k:at-k+dim])
			left[k] -= step
			right[k] += step
			dst[at] = right[k] - left[k]
		}
		if err := e.F(ctx, values, points); err != nil {
			e.Counts.Gradient -= int64(gradients)
			return err
		}
		for j := range n {
			dst[first+j] = (values[2*j+1] - values[2*j]) / dst[first+j]
		}
	}
	e.space.LevelGradients(dst, us)
	return nil
}
