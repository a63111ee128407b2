package cenlmc

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
)

// The loop's own passes over the particles are shared among the threads. On one thread
// they would be a third of a step on a fast device.

// sweepGrain is how many particles, or numbers, a thread takes at a time.
const sweepGrain = 1024

// sweep calls body on ranges that cover [0, n), each from a multiple of sweepGrain.
func (p *problem) sweep(n int, body func(lo, hi int)) {
	parallel.For(p.config.Threads, n, sweepGrain, func(_, lo, hi int) { body(lo, hi) })
}

// firstNonFinite returns the index of the first NaN or infinity, or −1.
func (p *problem) firstNonFinite(values []float64) int {
	var found atomic.Bool
	p.sweep(len(values), func(lo, hi int) {
		if num.FirstNonFinite(values[lo:hi]) >= 0 {
			found.Store(true)
		}
	})
	if !found.Load() {
		return -1
	}
	return num.FirstNonFinite(values)
}

// lowest returns the least of the values, and whether all of them are finite.
func (p *problem) lowest(values []float64) (least float64, finite bool) {
	var mutex sync.Mutex
	least, finite = math.Inf(1), true
	p.sweep(len(values), func(lo, hi int) {
		own := math.Inf(1)
		for _, v := range values[lo:hi] {
			if v < own {
				own = v
			}
		}
		ok := num.FirstNonFinite(values[lo:hi]) < 0
		mutex.Lock()
		defer mutex.Unlock()
		least, finite = min(least, own), finite && ok
	})
	return least, finite
}
