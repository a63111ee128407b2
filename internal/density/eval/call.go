package eval

import (
	"context"
	"fmt"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/target"
)

// batchFunc stores a row of dst for each row of xs, in the user's coordinates.
type batchFunc func(ctx context.Context, dst, xs []float64) error

// densityOf returns the call whose rows are t's log density and then its derived
// values, and whether that call takes whole batches.
func densityOf(t target.Target, dim, derived int) (call batchFunc, batches bool) {
	if derived > 0 {
		return func(ctx context.Context, dst, xs []float64) error {
			n := len(xs) / dim
			logProb, values := make([]float64, n), make([]float64, n*derived)
			err := t.(target.Deriver).DeriveBatch(ctx, logProb, values, xs)
			for i, value := range logProb {
				row := num.Row(dst, 1+derived, i)
				row[0] = value
				copy(row[1:], num.Row(values, derived, i))
			}
			return err
		}, true
	}
	if b, ok := t.(target.Batcher); ok {
		return b.LogProbBatch, true
	}
	return func(_ context.Context, dst, xs []float64) error {
		for i := range dst {
			dst[i] = t.LogProb(xs[i*dim : (i+1)*dim : (i+1)*dim])
		}
		return nil
	}, false
}

// scoreOf is densityOf for the gradient. The call is nil if t has none.
func scoreOf(t target.Target, dim int) (call batchFunc, batches bool) {
	if b, ok := t.(target.BatchScorer); ok {
		return b.ScoreBatch, true
	}
	s, ok := t.(target.Scorer)
	if !ok {
		return nil, false
	}
	return func(_ context.Context, dst, xs []float64) error {
		for at := 0; at < len(xs); at += dim {
			score := s.ScoreInput(dst[at:at+dim:at+dim], xs[at:at+dim:at+dim])
			if len(score) != dim {
				return fmt.Errorf("the target's ScoreInput returned %d values, and must return the %d of its gradient", len(score), dim)
			}
			copy(dst[at:], score)
		}
		return nil
	}, false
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
