// Package eval evaluates f and its gradient over many points at once, in the
// unbounded coordinates, and counts the evaluations.
//
// It also keeps the finished calls of the update in progress. An update is a
// function of the state before it, so when one that was cut short is tried again
// it makes the same calls in the same order, and gets those answers at no cost.
package eval

import (
	"context"
	"fmt"
	"io"
	"math"
	"sync"
	"time"

	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/target"
)

// Counts is what an Evaluator has done.
type Counts struct {
	Density  int64  `json:"density"`   // evaluations of f, those for differences included
	Gradient int64  `json:"gradient"`  // gradients, the model's own or by differences
	NaN      int64  `json:"nan"`       // log densities that were NaN or +Inf
	FirstNaN string `json:"first_nan"` // one point where that happened
}

// Evaluator calls a Target. Its methods, but for Progress, are not for concurrent use.
type Evaluator struct {
	Counts Counts

	Budget   Budget
	Deadline time.Time // from which no call starts; zero for none
	KeepAll  bool      // keep every finished call, and not only the costly ones

	space   *space.Space
	logProb batchFunc
	score   batchFunc // nil if the target has no gradient
	pool    pool
	scratch [][]float64 // for each worker, its points in the user's coordinates
	shifted []float64   // the points and values of central differences

	densities, gradients stream
	keeping              sync.Mutex // guards the memos and the journal while workers run
	journal              io.Writer
	failed               bool // an evaluation has failed in this update
}

type batchFunc func(ctx context.Context, dst, xs []float64) error

// New returns an Evaluator that makes at most workers calls to t at a time.
func New(t target.Target, sp *space.Space, workers int) *Evaluator {
	e := &Evaluator{space: sp, scratch: make([][]float64, workers)}
	e.pool.workers = workers
	_, pointwise := t.(target.Pointwise)
	dim := sp.Dim()
	e.densities = stream{"density", &e.Counts.Density, e.callDensity, pace{width: 1}, memo{width: 1}}
	e.gradients = stream{"gradient", &e.Counts.Gradient, e.callGradient, pace{width: dim}, memo{width: dim}}
	if b, ok := t.(target.Batcher); ok {
		e.logProb, e.densities.pace.bulk = b.LogProbBatch, !pointwise
	} else {
		e.logProb = func(_ context.Context, dst, xs []float64) error {
			for i := range dst {
				dst[i] = t.LogProb(xs[i*dim : (i+1)*dim : (i+1)*dim])
			}
			return nil
		}
	}
	if b, ok := t.(target.BatchScorer); ok {
		e.score, e.gradients.pace.bulk = b.ScoreBatch, !pointwise
	} else if s, ok := t.(target.Scorer); ok {
		e.score = func(_ context.Context, dst, xs []float64) error {
			for at := 0; at < len(xs); at += dim {
				score := s.ScoreInput(dst[at:at+dim:at+dim], xs[at:at+dim:at+dim])
				if len(score) != dim {
					return fmt.Errorf("the target's ScoreInput returned %d values, and must return the %d of its gradient", len(score), dim)
				}
				copy(dst[at:], score)
			}
			return nil
		}
	}
	return e
}

// HasGradient reports whether the target has a gradient of its own.
func (e *Evaluator) HasGradient() bool { return e.score != nil }

// Progress returns the number of points that the model has answered for, in
// this process. It may be called at any time.
func (e *Evaluator) Progress() int64 { return e.pool.answered.Load() }

// F stores f = −log p − log |Jacobian| at each row of us in dst. It is +Inf
// outside the support, NaN where the model gave NaN or +Inf, and never −Inf.
func (e *Evaluator) F(ctx context.Context, dst, us []float64) error {
	dim := e.space.Dim()
	if err := e.answer(ctx, &e.densities, dst, us[:len(dst)*dim]); err != nil {
		return err
	}
	e.Counts.Density += int64(len(dst))
	for i, f := range dst {
		if math.IsNaN(f) {
			if e.Counts.NaN++; e.Counts.NaN == 1 {
				e.Counts.FirstNaN = e.space.Describe(us[i*dim : (i+1)*dim])
			}
		}
	}
	return nil
}

// Gradient stores ∇f at each row of us in dst. A target with no gradient gets
// central differences. Entries may be non-finite.
func (e *Evaluator) Gradient(ctx context.Context, dst, us []float64) error {
	if e.score == nil {
		return e.differences(ctx, dst, us)
	}
	if err := e.answer(ctx, &e.gradients, dst, us); err != nil {
		return err
	}
	e.Counts.Gradient += int64(len(us) / e.space.Dim())
	return nil
}
