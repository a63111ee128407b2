// Package eval evaluates f and its gradient over many points at once, in the
// unbounded coordinates, and counts the evaluations.
package eval

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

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

	space   *space.Space
	logProb batchFunc
	score   batchFunc // nil if the target has no gradient
	pool    pool
	scratch [][]float64 // for each worker, its points in the user's coordinates
	shifted []float64   // the points and values of central differences

	densityPace, scorePace pace
}

type batchFunc func(ctx context.Context, dst, xs []float64) error

// New returns an Evaluator that makes at most workers calls to t at a time.
func New(t target.Target, sp *space.Space, workers int) *Evaluator {
	e := &Evaluator{space: sp, scratch: make([][]float64, workers)}
	e.pool.workers = workers
	_, pointwise := t.(target.Pointwise)
	dim := sp.Dim()
	if b, ok := t.(target.Batcher); ok {
		e.logProb, e.densityPace.bulk = b.LogProbBatch, !pointwise
	} else {
		e.logProb = func(_ context.Context, dst, xs []float64) error {
			for i := range dst {
				dst[i] = t.LogProb(xs[i*dim : (i+1)*dim : (i+1)*dim])
			}
			return nil
		}
	}
	if b, ok := t.(target.BatchScorer); ok {
		e.score, e.scorePace.bulk = b.ScoreBatch, !pointwise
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
	err := e.pool.run(ctx, len(dst), &e.densityPace, func(ctx context.Context, worker, lo, hi int) error {
		if err := e.logProb(ctx, dst[lo:hi], e.constrained(worker, us[lo*dim:hi*dim])); err != nil {
			return err
		}
		for i := lo; i < hi; i++ {
			if dst[i] = -dst[i]; !(math.Abs(dst[i]) < hugeF) {
				dst[i] = interpret(dst[i])
			}
		}
		if !e.space.Identity() {
			for i := lo; i < hi; i++ {
				dst[i] -= e.space.LogJacobian(us[i*dim : (i+1)*dim])
			}
		}
		return nil
	})
	if err != nil {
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

// Gradient stores ∇f at each row of us in dst. A target with no gradient gets
// central differences. Entries may be non-finite.
func (e *Evaluator) Gradient(ctx context.Context, dst, us []float64) (err error) {
	dim := e.space.Dim()
	if e.score == nil {
		err = e.differences(ctx, dst, us)
	} else {
		err = e.pool.run(ctx, len(us)/dim, &e.scorePace, func(ctx context.Context, worker, lo, hi int) error {
			scores, points := dst[lo*dim:hi*dim], us[lo*dim:hi*dim]
			if err := e.score(ctx, scores, e.constrained(worker, points)); err != nil {
				return err
			}
			e.space.Pullback(scores, points)
			for at := range scores {
				scores[at] = -scores[at]
			}
			return nil
		})
	}
	if err == nil {
		e.Counts.Gradient += int64(len(us) / dim)
	}
	return err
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
