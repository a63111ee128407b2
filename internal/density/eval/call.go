package eval

import (
	"context"
	"math"
	"strconv"
	"strings"
)

// callDensity asks the model for f at each row of us.
func (e *Evaluator) callDensity(ctx context.Context, worker int, dst, us []float64) error {
	if err := e.logProb(ctx, dst, e.constrained(worker, us)); err != nil {
		return err
	}
	for i := range dst {
		if dst[i] = -dst[i]; !(math.Abs(dst[i]) < hugeF) {
			dst[i] = interpret(dst[i])
		}
	}
	if dim := e.space.Dim(); !e.space.Identity() {
		for i := range dst {
			dst[i] -= e.space.LogJacobian(us[i*dim : (i+1)*dim])
		}
	}
	return nil
}

// hugeF is the size from which a value of f may be a stand-in for infinity.
const hugeF = 1e9

// interpret reads a huge or non-finite f. Models often return a constant such as
// −1e18 for "impossible". A computed value has all its digits, so one with three
// digits or fewer, or at the end of the range, is taken as that.
func interpret(f float64) float64 {
	switch {
	case math.IsNaN(f) || math.IsInf(f, -1):
		return math.NaN()
	case f < 0:
		return f
	case f >= 1e300 || strings.IndexByte(strconv.FormatFloat(f, 'e', -1, 64), 'e') <= len("9.99"):
		return math.Inf(1)
	}
	return f
}

// callGradient asks the model for ∇f at each row of us.
func (e *Evaluator) callGradient(ctx context.Context, worker int, dst, us []float64) error {
	if err := e.score(ctx, dst, e.constrained(worker, us)); err != nil {
		return err
	}
	e.space.Pullback(dst, us)
	for at := range dst {
		dst[at] = -dst[at]
	}
	return nil
}

// constrained returns us in the user's coordinates, valid until the worker's next call.
func (e *Evaluator) constrained(worker int, us []float64) []float64 {
	if e.space.Identity() {
		return us[:len(us):len(us)]
	}
	if cap(e.scratch[worker]) < len(us) {
		e.scratch[worker] = make([]float64, len(us))
	}
	xs := e.scratch[worker][:len(us)]
	e.space.Constrain(xs, us)
	return xs
}
