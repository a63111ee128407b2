package parallel

import (
	"runtime"
	"sync/atomic"
)

// team is helpers that stay awake from one loop to the next, and end by themselves
// soon after the last. It serves one loop at a time.
type team struct {
	busy    atomic.Bool
	current atomic.Pointer[loop] // nil between loops
	awake   [256]atomic.Bool     // by worker
}

var shared team

// join sets the helpers to work on l. It does not if they are busy or too few.
func (t *team) join(l *loop) bool {
	if l.workers > len(t.awake) || t.busy.Swap(true) {
		return false
	}
	t.current.Store(l)
	woke := false
	for worker := 1; worker < l.workers; worker++ {
		if !t.awake[worker].Load() && t.awake[worker].CompareAndSwap(false, true) {
			go t.help(worker)
			woke = true
		}
	}
	if woke {
		release()
	}
	return true
}

// leave frees the team, and what the body of the loop refers to.
func (t *team) leave() {
	t.current.Store(nil)
	t.busy.Store(false)
}

func (t *team) help(worker int) {
	var l, last *loop
	wanted := func() bool {
		l = t.current.Load()
		return l != nil && l != last && worker < l.workers
	}
	spins := worker < runtime.GOMAXPROCS(0) // any more would keep others from running
	for {
		for wanted() || spins && spin(wanted) {
			l.work(worker)
			last = l
		}
		// A loop that came just now may have counted on this helper.
		t.awake[worker].Store(false)
		if !wanted() || !t.awake[worker].CompareAndSwap(false, true) {
			return
		}
	}
}
