package eval

import (
	"context"
	"time"
)

// Scheduler is a Target that shares a batch among workers of its own, and reports the
// answers as they finish. The Evaluator then makes one call at a time, and no other.
type Scheduler interface {
	// Schedule calls deliver for each run of consecutive points that is answered,
	// in any order. It leaves points out only because of the deadline or an error.
	Schedule(ctx context.Context, batch Batch, deliver func(Answers) error) error
}

// Batch is what a Scheduler is asked.
type Batch struct {
	X        []float64 // the points, in the user's coordinates
	Gradient bool      // the rows of the answer are gradients, and not the log density and derived values
	Deadline time.Time // from which no call starts; zero for none
}

// Answers is a part of what a Scheduler replies.
type Answers struct {
	First int // the point of the batch that the first row belongs to
	Rows  []float64
	Took  time.Duration // the model's time for all of them
}

// schedule is pool.run for a Scheduler.
func (e *Evaluator) schedule(ctx context.Context, s *stream, dst, us []float64, finished func(lo, hi int, costly bool) error) error {
	dim, width := e.space.Dim(), s.memo.width
	for first, n := 0, len(us)/dim; first < n; first += maxChunk {
		left := min(maxChunk, n-first)
		batch := Batch{e.constrained(0, us[first*dim:][:left*dim]), s == &e.gradients, e.Deadline}
		err := e.scheduler.Schedule(ctx, batch, func(a Answers) error {
			lo, size := first+a.First, len(a.Rows)/width
			copy(dst[lo*width:], a.Rows)
			left -= size
			e.pool.answered.Add(int64(size))
			return finished(lo, lo+size, s.pace.observe(size, a.Took))
		})
		if err != nil {
			return err
		}
		if left > 0 {
			return ErrDeadline
		}
	}
	return nil
}
