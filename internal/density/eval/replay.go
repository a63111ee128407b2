package eval

import (
	"context"

	"github.com/cenlmc/cenlmc/internal/base/checkpoint"
	"github.com/cenlmc/cenlmc/internal/base/num"
)

// stream is the sequence of one kind of call: densities, or the model's own gradients.
type stream struct {
	name  string
	count *int64 // in Evaluator.Counts: the position of the next call
	call  batchFunc
	pace  pace
	memo  memo
}

func (e *Evaluator) streams() [2]*stream { return [2]*stream{&e.densities, &e.gradients} }

// answer fills dst for the rows of us, from the memo where it can and else from
// the model, as far as the budget reaches.
func (e *Evaluator) answer(ctx context.Context, s *stream, dst, us []float64) error {
	dim, width := e.space.Dim(), s.memo.width
	n := e.affordable(s, len(us)/dim)
	var err error
	if s.memo.held == 0 {
		err = e.ask(ctx, s, dst[:n*width], us[:n*dim], nil)
	} else {
		err = e.replay(ctx, s, dst[:n*width], us[:n*dim])
	}
	if err == nil && n < len(us)/dim {
		err = ErrBudget
	}
	e.failed = e.failed || err != nil
	return err
}

// replay asks the model only about the rows of us that the memo does not hold.
func (e *Evaluator) replay(ctx context.Context, s *stream, dst, us []float64) error {
	dim, width := e.space.Dim(), s.memo.width
	var missing []int
	var points []float64
	for i := range len(us) / dim {
		if point := num.Row(us, dim, i); !s.memo.recall(*s.count+int64(i), point, num.Row(dst, width, i)) {
			missing, points = append(missing, i), append(points, point...)
		}
	}
	answers := make([]float64, len(missing)*width)
	if err := e.ask(ctx, s, answers, points, missing); err != nil {
		return err
	}
	for n, i := range missing {
		copy(num.Row(dst, width, i), num.Row(answers, width, n))
	}
	return nil
}

// ask calls the model at each row of us, and keeps the answers as they come.
// places, if not nil, says where in its batch each row is.
func (e *Evaluator) ask(ctx context.Context, s *stream, dst, us []float64, places []int) error {
	dim, width := e.space.Dim(), s.memo.width
	finished := func(lo, hi int, costly bool) error {
		if !costly && !e.KeepAll {
			return nil
		}
		e.keeping.Lock()
		defer e.keeping.Unlock()
		from := s.memo.len()
		for i := lo; i < hi; i++ {
			place := i
			if places != nil {
				place = places[i]
			}
			s.memo.add(*s.count+int64(place), num.Row(us, dim, i), num.Row(dst, width, i))
		}
		if !costly {
			return nil
		}
		return e.writeJournal(s, from)
	}
	if e.scheduler != nil {
		return e.schedule(ctx, s, dst, us, finished)
	}
	call := func(ctx context.Context, worker, lo, hi int) error {
		return s.call(ctx, dst[lo*width:hi*width], e.constrained(worker, us[lo*dim:hi*dim]))
	}
	return e.pool.run(ctx, len(us)/dim, &s.pace, e.Deadline, call, finished)
}

// Commit ends an update that has taken effect and left this ensemble, and drops its calls.
func (e *Evaluator) Commit(ensemble []float64) {
	e.hold(nil)
	e.commitDerived(ensemble)
}

// Rewind ends an update that has failed. It puts back the counts from before it,
// and holds its calls for the next try.
//
// If ctx has not ended and no evaluation failed, it was the caller that refused
// what it got. Answers that are not finite are then dropped, so that a model that
// has been mended is asked again.
func (e *Evaluator) Rewind(ctx context.Context, before Counts) {
	e.Counts = before
	e.ledger.reset(e.ledger.rows[:e.ledger.committed])
	if e.failed || ctx.Err() != nil {
		e.hold(nil)
		return
	}
	e.hold(func(answer []float64) bool { return num.FirstNonFinite(answer) < 0 })
}

func (e *Evaluator) hold(keep func(answer []float64) bool) {
	for _, s := range e.streams() {
		s.memo.hold(*s.count, keep)
	}
	e.failed = false
}

// Held returns how many finished calls lie beyond Counts, between two updates.
func (e *Evaluator) Held() (densities, gradients int64) {
	return int64(e.densities.memo.held), int64(e.gradients.memo.held)
}

// Peek returns f at u, if that is held as row i of the next call of F.
func (e *Evaluator) Peek(i int, u []float64) (f float64, ok bool) {
	answer := make([]float64, e.densities.memo.width)
	ok = e.densities.memo.recall(e.Counts.Density+int64(i), u, answer)
	return e.f(answer[0], u), ok
}

// Parts lists the calls and the derived values that are held.
func (e *Evaluator) Parts() checkpoint.Parts {
	parts := checkpoint.Parts{"calls/derived": &e.ledger.rows}
	for _, s := range e.streams() {
		parts["calls/"+s.name] = &s.memo.rows
	}
	return parts
}

// Restore reads what Parts listed, if saved has it. Counts must be restored first.
func (e *Evaluator) Restore(saved *checkpoint.Reader) error {
	if err := saved.ReadOptional(e.Parts()); err != nil {
		return err
	}
	for _, s := range e.streams() {
		if len(s.memo.rows)%s.memo.stride() != 0 {
			return checkpoint.ErrDamaged
		}
	}
	if len(e.ledger.rows)%e.ledger.stride() != 0 {
		return checkpoint.ErrDamaged
	}
	e.ledger.reset(e.ledger.rows)
	e.hold(nil)
	return nil
}
