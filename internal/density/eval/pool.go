package eval

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/cenlmc/cenlmc/internal/base/parallel"
)

const (
	chunkTime    = 2 * time.Millisecond  // what a chunk should take
	minChunkTime = 50 * time.Microsecond // less is not worth waking another thread for
	maxChunk     = 1 << 16               // points
)

// pool hands out chunks of points to workers as they fall idle.
type pool struct {
	workers  int
	answered atomic.Int64
}

// pace is what is known of the cost of one kind of call.
type pace struct {
	bulk     bool         // calls have a fixed cost, so chunks are large whatever the time
	perPoint atomic.Int64 // picoseconds, in the last chunk; 0 before the first
}

// chunk returns how many to take of the points that remain out of n. Chunks that
// go by time shrink towards the end, so that the workers finish together.
func (p *pace) chunk(remaining, n, workers int) int {
	size := 1
	if perPoint := p.perPoint.Load(); p.bulk {
		size = (n + workers - 1) / workers
	} else if perPoint > 0 {
		points := func(d time.Duration) int { return int(1000 * int64(d) / perPoint) }
		size = max(min(points(chunkTime), remaining/(2*workers)), points(minChunkTime), 1)
	}
	return min(size, remaining, maxChunk)
}

type chunkFunc func(ctx context.Context, worker, lo, hi int) error

// run covers [0, n) with calls to body, and stops at the first error.
func (p *pool) run(parent context.Context, n int, pace *pace, body chunkFunc) error {
	ctx, cancel := context.WithCancelCause(parent)
	defer cancel(nil)
	var next atomic.Int64
	work := func(worker int) {
		for ctx.Err() == nil {
			lo := int(next.Load())
			if lo >= n {
				return
			}
			size := pace.chunk(n-lo, n, p.workers)
			if !next.CompareAndSwap(int64(lo), int64(lo+size)) {
				continue
			}
			began := time.Now()
			if err := guarded(ctx, body, worker, lo, lo+size); err != nil {
				cancel(err)
				return
			}
			// A clock too coarse to see the chunk still lets the next one grow.
			pace.perPoint.Store(max(1000*int64(max(time.Since(began), 100))/int64(size), 1))
			p.answered.Add(int64(size))
		}
	}
	if n > 0 {
		size := pace.chunk(n, n, p.workers)
		workers := min(p.workers, (n+size-1)/size)
		parallel.For(workers, workers, 1, func(worker, _, _ int) { work(worker) })
	}
	if parent.Err() != nil {
		return parent.Err()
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
