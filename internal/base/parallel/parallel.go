// Package parallel spreads loops over threads.
package parallel

import (
	"sync/atomic"
	"time"
)

// patience is how long a goroutine spins before it sleeps. Waking a thread takes
// about as long, and so does a whole loop of a small ensemble.
const patience = 100 * time.Microsecond

// For calls body on consecutive ranges [lo, hi) that cover [0, n), each grain
// long but for the last, from at most threads goroutines, and waits for them.
// The ranges do not depend on threads. No two calls at one time share a worker,
// which is less than threads.
func For(threads, n, grain int, body func(worker, lo, hi int)) {
	if threads <= 1 || n <= grain {
		for lo := 0; lo < n; lo += grain {
			body(0, lo, min(lo+grain, n))
		}
		return
	}
	l := newLoop(threads, n, grain, body)
	if shared.join(l) {
		defer shared.leave()
	} else {
		for worker := 1; worker < l.workers; worker++ {
			go l.work(worker)
		}
		release()
	}
	l.finish()
}

// release lets other threads take the goroutine that was started last. The
// scheduler holds that one back for this thread, until another takes its place.
func release() { go func() {}() }

// loop is one call of For.
type loop struct {
	n, grain, workers int
	body              func(worker, lo, hi int)

	shares []share
	left   atomic.Int64 // how much is unfinished
	done   chan struct{}
}

// share is a run of ranges. A worker starts on its own, which is the same part
// of every loop, and so finds in its cache what it wrote in the last one.
type share struct {
	next atomic.Int64
	end  int64
	_    [48]byte // fills a cache line
}

// maxShares bounds the search for work at the end of a loop.
const maxShares = 64

func newLoop(threads, n, grain int, body func(worker, lo, hi int)) *loop {
	ranges := (n + grain - 1) / grain
	l := &loop{n: n, grain: grain, workers: min(threads, ranges), body: body, done: make(chan struct{})}
	l.left.Store(int64(n))
	l.shares = make([]share, min(l.workers, maxShares))
	for s := range l.shares {
		l.shares[s].next.Store(int64(s * ranges / len(l.shares)))
		l.shares[s].end = int64((s + 1) * ranges / len(l.shares))
	}
	return l
}

// work takes ranges until there are none.
func (l *loop) work(worker int) {
	finished := 0
	for s := range l.shares {
		from := &l.shares[(worker+s)%len(l.shares)]
		for r := from.next.Add(1); r <= from.end; r = from.next.Add(1) {
			lo, hi := int(r-1)*l.grain, min(int(r)*l.grain, l.n)
			l.body(worker, lo, hi)
			finished += hi - lo
		}
	}
	if finished > 0 && l.left.Add(int64(-finished)) == 0 {
		close(l.done)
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
		if waited := time.Since(began); waited > patience {
			return false
		} else if waited > patience/16 {
			yield() // on a busy machine, the thread that is waited for may need this core
		}
	}
	return true
}
