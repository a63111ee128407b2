package eval

import (
	"sync/atomic"
	"time"
)

const (
	chunkTime    = 2 * time.Millisecond  // what a chunk should take
	minChunkTime = 10 * time.Microsecond // less is not worth handing to another thread
	maxChunk     = 1 << 16               // points

	// A round trip to a child takes about minChunkTime, however few points it carries. Chunks
	// of a quick model would then shrink to one point, and so a few points may take longer.
	fewPoints = 16
	fewTime   = 50 * time.Microsecond

	// A point is costly from costlyTime on, beside which it is cheap to keep and to
	// write down, and slow from slowTime on. Both grow with the size of its answer.
	costlyTime = 100 * time.Microsecond
	slowTime   = time.Millisecond
	numberTime = time.Microsecond

	// A slow model may answer some points at once, such as those outside its support.
	// It counts as slow until it has done so for this many in a row.
	slowStreak = 256
)

// pace is what is known of the cost of one kind of call.
type pace struct {
	bulk     bool         // calls have a fixed cost, so chunks are large whatever the time
	width    int          // the numbers in an answer
	perPoint atomic.Int64 // picoseconds, in the last chunk; 0 before the first
	slowFor  atomic.Int64 // points, for which the model still counts as slow
}

// chunk returns how many to take of the points that remain out of n. Chunks that
// go by time shrink towards the end, so that the workers finish together. A slow
// model gets one point at a time, so that no answer waits for another to be kept.
func (p *pace) chunk(remaining, n, workers int) int {
	size := 1
	if perPoint := p.perPoint.Load(); p.bulk {
		size = (n + workers - 1) / workers
	} else if perPoint > 0 && p.slowFor.Load() <= 0 {
		points := func(d time.Duration) int { return int(1000 * int64(d) / perPoint) }
		size = max(min(points(chunkTime), remaining/(2*workers)), points(minChunkTime), min(points(fewTime), fewPoints), 1)
	}
	return min(size, remaining, maxChunk)
}

// observe notes the time of a chunk, and reports whether its points were costly.
func (p *pace) observe(size int, took time.Duration) (costly bool) {
	// A clock too coarse to see the chunk still lets the next one grow.
	p.perPoint.Store(max(1000*int64(max(took, 100))/int64(size), 1))
	each := took/time.Duration(size) - time.Duration(p.width)*numberTime
	switch {
	case each >= slowTime:
		p.slowFor.Store(slowStreak)
	case p.slowFor.Load() > 0:
		p.slowFor.Add(-int64(size))
	default:
		return each >= costlyTime
	}
	return true
}
