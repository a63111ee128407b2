// Package parallel spreads loops over threads.
package parallel

import (
	"sync/atomic"
	"time"
)

// patience is how long a goroutine spins before it sleeps. Waking a thread takes
// about as long, and so does a whole loop of a small ensemble.
const patience = 50 * time.Microsecond

// For calls body on consecutive ranges [lo, hi) that cover [0, n), each grain
// long but for the last, from at most threads goroutines, and waits for them.
// The ranges do not depend on threads. No two calls at one time share a worker,
// which is less than threads.
func For(threads, n, grain int, body func(worker, lo, hi int)) {
	l := newLoop(n, grain, body)
	helpers := l.helpers(threads)
	for worker := 1; worker <= helpers; worker++ {
		go l.work(worker)
	}
	if helpers > 0 {
		release()
	}
	l.finish()
}

// release lets other threads take the goroutine that was started last. The
// scheduler holds that one back for this thread, until another takes its place.
func release() { go func() {}() }

// loop is one call of For.
type loop struct {
	n, grain int
	body     func(worker, lo, hi int)

	next, left atomic.Int64 // where the next range starts; how much is unfinished
	done       chan struct{}
}

func newLoop(n, grain int, body func(worker, lo, hi int)) *loop {
	l := &loop{n: n, grain: grain, body: body, done: make(chan struct{})}
	l.left.Store(int64(n))
	return l
}

// helpers returns how many goroutines beside the caller's can have work.
func (l *loop) helpers(threads int) int { return min(threads, (l.n+l.grain-1)/l.grain) - 1 }

// work takes ranges until there are none.
func (l *loop) work(worker int) {
	for {
		lo := int(l.next.Add(int64(l.grain))) - l.grain
		if lo >= l.n {
			return
		}
		hi := min(lo+l.grain, l.n)
		l.body(worker, lo, hi)
		if l.left.Add(int64(lo-hi)) == 0 {
			close(l.done)
		}
	}
}

// finish works as worker 0, and waits for the ranges that others have taken. It
// does not wait for a helper that has yet to wake.
func (l *loop) finish() {
	l.work(0)
	if !spin(func() bool { return l.left.Load() <= 0 }) {
		<-l.done
	}
}

// spin reports whether the condition came to hold within patience.
func spin(condition func() bool) bool {
	for began := time.Now(); !condition(); {
		if time.Since(began) > patience {
			return false
		}
	}
	return true
}
