// Package eval evaluates f and its gradient over many points at once, in the
// unbounded coordinates, and counts the evaluations.
//
// It also keeps the finished calls of the update in progress. An update is a
// function of the state before it, so when one that was cut short is tried again
// it makes the same calls in the same order, and gets those answers at no cost.
package eval

import (
	"context"
	"io"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/target"
)

// Counts is what an Evaluator has done.
type Counts struct {
	Density  int64  `json:"density"`   // evaluations of f, those for differences included
	Gradient int64  `json:"gradient"`  // gradients, the model's own or by differences
	NaN      int64  `json:"nan"`       // log densities that were NaN or +Inf
	FirstNaN string `json:"first_nan"` // one point where that happened

	Constants constants `json:"constants"`
}

// Evaluator calls a Target. Its methods, but for Progress, are not for concurrent use.
type Evaluator struct {
	Counts Counts

	Budget   Budget
	Deadline time.Time // from which no call starts; zero for none
	KeepAll  bool      // keep every finished call, and not only the costly ones

	space     *space.Space
	pool      pool
	scheduler Scheduler   // takes the place of the pool, if the target is one
	scratch   [][]float64 // for each worker, its points in the user's coordinates
	shifted   []float64   // the points and values of central differences
	ledger    ledger

	densities, gradients stream
	keeping              sync.Mutex // guards the memos and the journal while workers run
	journal              io.Writer
	failed               bool // an evaluation has failed in this update
}

// New returns an Evaluator that makes at most workers calls to t at a time.
func New(t target.Target, sp *space.Space, workers int) *Evaluator {
	e := &Evaluator{space: sp, scratch: make([][]float64, workers)}
	e.pool.workers = workers
	e.scheduler, _ = t.(Scheduler)
	dim, derived := sp.Dim(), 0
	if d, ok := t.(target.Deriver); ok {
		derived = len(d.DerivedNames())
	}
	e.ledger = ledger{dim: dim, width: derived, index: map[float64]int{}}
	_, pointwise := t.(target.Pointwise)
	density, batches := densityOf(t, dim, derived)
	e.densities = stream{"density", &e.Counts.Density, density, pace{bulk: batches && !pointwise, width: 1 + derived}, memo{width: 1 + derived}}
	score, batches := scoreOf(t, dim)
	e.gradients = stream{"gradient", &e.Counts.Gradient, score, pace{bulk: batches && !pointwise, width: dim}, memo{width: dim}}
	return e
}

// HasGradient reports whether the target has a gradient of its own.
func (e *Evaluator) HasGradient() bool { return e.gradients.call != nil }

// Progress returns the number of points that the model has answered for, in
// this process. It may be called at any time.
func (e *Evaluator) Progress() int64 { return e.pool.answered.Load() }

// F stores f = −log p − log |Jacobian| at each row of us in dst. It is +Inf
// outside the support, NaN where the model gave NaN or +Inf, and never −Inf.
func (e *Evaluator) F(ctx context.Context, dst, us []float64) error {
	dim := e.space.Dim()
	us = us[:len(dst)*dim]
	if err := e.logProbs(ctx, dst, us); err != nil {
		return err
	}
	var unusual, undefined atomic.Bool
	e.spread(len(dst), func(lo, hi int) {
		if !negateModest(dst[lo:hi]) {
			unusual.Store(true)
		}
	})
	if !unusual.Load() {
		if e.Counts.Constants.Modest = e.Counts.Constants.Modest || len(dst) > 0; e.space.Identity() {
			return nil
		}
	} else if err := e.findStandIns(ctx, dst, us); err != nil {
		return err
	}
	e.spread(len(dst), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if dst[i] = e.f(-dst[i], us[i*dim:(i+1)*dim]); math.IsNaN(dst[i]) {
				undefined.Store(true)
			}
		}
	})
	if !undefined.Load() {
		return nil
	}
	for i, f := range dst {
		if math.IsNaN(f) {
			if e.Counts.NaN++; e.Counts.NaN == 1 {
				e.Counts.FirstNaN = e.space.Describe(us[i*dim : (i+1)*dim])
			}
		}
	}
	return nil
}

// f turns the model's log density at u into f.
func (e *Evaluator) f(logProb float64, u []float64) float64 {
	if e.space.Identity() {
		return e.Counts.Constants.f(logProb)
	}
	return e.Counts.Constants.f(logProb) - e.space.LogJacobian(u)
}

// logProbs stores in dst the model's own log density at each row of us.
func (e *Evaluator) logProbs(ctx context.Context, dst, us []float64) error {
	rows, width := dst, e.densities.memo.width
	if width > 1 {
		rows = make([]float64, len(dst)*width)
	}
	if err := e.answer(ctx, &e.densities, rows, us); err != nil {
		return err
	}
	if e.Counts.Density += int64(len(dst)); width > 1 {
		for i := range dst {
			dst[i] = rows[i*width]
		}
		e.noteDerived(rows, us)
	}
	return nil
}

// spread shares cheap work on n points among the workers.
func (e *Evaluator) spread(n int, work func(lo, hi int)) {
	parallel.Sweep(e.pool.workers, n, work)
}

// Gradient stores ∇f at each row of us in dst. A target with no gradient gets
// central differences. Entries may be non-finite.
func (e *Evaluator) Gradient(ctx context.Context, dst, us []float64) error {
	if !e.HasGradient() {
		return e.differences(ctx, dst, us)
	}
	if err := e.answer(ctx, &e.gradients, dst, us); err != nil {
		return err
	}
	dim := e.space.Dim()
	e.Counts.Gradient += int64(len(us) / dim)
	e.spread(len(us)/dim, func(lo, hi int) {
		scores := dst[lo*dim : hi*dim]
		e.space.Pullback(scores, us[lo*dim:hi*dim])
		negate(scores)
	})
	return nil
}

func negate(values []float64) {
	for at := range values {
		values[at] = -values[at]
	}
}
