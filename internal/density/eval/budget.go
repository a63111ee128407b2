package eval

import "errors"

// The errors with which F and Gradient stop at a limit. The calls that they had
// finished are kept, as after any error.
var (
	ErrBudget   = errors.New("the budget of evaluations is spent")
	ErrDeadline = errors.New("the time is up")
)

// Budget limits Counts. A batch that would pass it is evaluated up to it, and
// fails. The zero value is no limit.
type Budget struct {
	Evals     int64 `json:"evals"`
	Gradients bool  `json:"gradients"` // they count, as well as the densities
}

// affordable returns how many of the next n calls of s are within the budget.
func (e *Evaluator) affordable(s *stream, n int) int {
	left := e.Budget.Evals - e.Counts.Density
	switch {
	case e.Budget.Evals == 0, s == &e.gradients && !e.Budget.Gradients:
		return n
	case e.Budget.Gradients:
		left -= e.Counts.Gradient
	}
	return int(max(0, min(left, int64(n))))
}
