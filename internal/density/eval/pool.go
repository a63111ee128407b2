package eval

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/cenlmc/cenlmc/internal/base/parallel"
)

// pool hands out chunks of points to workers as they fall idle.
type pool struct {
	workers  int
	answered atomic.Int64
}

type chunkFunc func(ctx context.Context, worker, lo, hi int) error

// run covers [0, n) with calls to body, each followed by one to finished, and stops
// at the first error. From the deadline on, unless that is zero, it starts no
// chunk, and waits for those in flight.
func (p *pool) run(parent context.Context, n int, pace *pace, deadline time.Time, body chunkFunc, finished func(lo, hi int, costly bool) error) error {
	ctx, cancel := context.WithCancelCause(parent)
	defer cancel(nil)
	var next atomic.Int64
	work := func(worker int) {
		for ctx.Err() == nil {
			lo, began := int(next.Load()), time.Now()
			if lo >= n || !deadline.IsZero() && !began.Before(deadline) {
				return
			}
			size := pace.chunk(n-lo, n, p.workers)
			if !next.CompareAndSwap(int64(lo), int64(lo+size)) {
				continue
			}
			err := guarded(ctx, body, worker, lo, lo+size)
			if err == nil {
				err = finished(lo, lo+size, pace.observe(size, time.Since(began)))
			}
			if err != nil {
				cancel(err)
				return
			}
			p.answered.Add(int64(size))
		}
	}
	if n > 0 {
		size := pace.chunk(n, n, p.workers)
		workers := min(p.workers, (n+size-1)/size)
		parallel.For(workers, workers, 1, func(worker, _, _ int) { work(worker) })
	}
	switch {
	case parent.Err() != nil:
		return parent.Err()
	case ctx.Err() == nil && int(next.Load()) < n:
		return ErrDeadline
	}
	return context.Cause(ctx)
}

// guarded turns a panic in the model into an error, so that the run can be saved.
func guarded(ctx context.Context, body chunkFunc, worker, lo, hi int) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("the model panicked: %v", r)
		}
	}()
	return body(ctx, worker, lo, hi)
}
