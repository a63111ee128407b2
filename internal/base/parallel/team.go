package parallel

import "sync/atomic"

// Team runs short loops that follow one another closely. Its helpers stay awake
// from one to the next, and end by themselves soon after the last. Calls are
// made one at a time.
type Team struct {
	current atomic.Pointer[loop] // nil at rest
	awake   []atomic.Bool        // by worker
}

// NewTeam returns a Team of threads ≥ 1 goroutines, the caller's included.
func NewTeam(threads int) *Team { return &Team{awake: make([]atomic.Bool, threads)} }

// For is the function For, on the team's threads.
func (t *Team) For(n, grain int, body func(worker, lo, hi int)) {
	l, woke := newLoop(len(t.awake), n, grain, body), false
	t.current.Store(l)
	for worker := 1; worker < l.workers; worker++ {
		if t.awake[worker].CompareAndSwap(false, true) {
			go t.help(worker)
			woke = true
		}
	}
	if woke {
		release()
	}
	l.finish()
}

// Rest frees the helpers' threads at once, for other goroutines.
func (t *Team) Rest() { t.current.Store(nil) }

func (t *Team) help(worker int) {
	for {
		l := t.current.Load()
		replaced := func() bool { return t.current.Load() != l }
		if l != nil {
			if l.work(worker); spin(replaced) {
				continue
			}
		}
		// A loop that came just now may have counted on this helper.
		t.awake[worker].Store(false)
		if !replaced() || !t.awake[worker].CompareAndSwap(false, true) {
			return
		}
	}
}
