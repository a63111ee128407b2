// Package parallel spreads loops over threads.
package parallel

import (
	"sync"
	"sync/atomic"
)

// For calls body on consecutive ranges [lo, hi) that cover [0, n), each grain
// long but for the last, from at most threads goroutines, and waits for them.
// The ranges do not depend on threads. No two calls at one time share a worker,
// which is less than threads.
func For(threads, n, grain int, body func(worker, lo, hi int)) {
	var next atomic.Int64
	work := func(worker int) {
		for {
			lo := int(next.Add(int64(grain))) - grain
			if lo >= n {
				return
			}
			body(worker, lo, min(lo+grain, n))
		}
	}
	var group sync.WaitGroup
	for worker := 1; worker < min(threads, (n+grain-1)/grain); worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
}
