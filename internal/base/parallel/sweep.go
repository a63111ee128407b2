package parallel

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// SweepGrain is how many items a thread takes at a time, in a pass that does little for each.
const SweepGrain = 1024

// Sweep calls body on ranges that cover [0, n), each from a multiple of SweepGrain.
func Sweep(threads, n int, body func(lo, hi int)) {
	For(threads, n, SweepGrain, func(_, lo, hi int) { body(lo, hi) })
}

// FirstNonFinite returns the index of the first NaN or infinity, or −1.
func FirstNonFinite(threads int, values []float64) int {
	var found atomic.Bool
	Sweep(threads, len(values), func(lo, hi int) {
		if num.FirstNonFinite(values[lo:hi]) >= 0 {
			found.Store(true)
		}
	})
	if !found.Load() {
		return -1
	}
	return num.FirstNonFinite(values)
}

// Lowest returns the least of the values, and whether all of them are finite.
func Lowest(threads int, values []float64) (least float64, finite bool) {
	var mutex sync.Mutex
	least, finite = math.Inf(1), true
	Sweep(threads, len(values), func(lo, hi int) {
		own, ok := math.Inf(1), true
		for _, v := range values[lo:hi] {
			if !(own <= v && v <= math.MaxFloat64) { // which is rare
				if ok = ok && num.Finite(v); v < own {
					own = v
				}
			}
		}
		mutex.Lock()
		defer mutex.Unlock()
		least, finite = min(least, own), finite && ok
	})
	return least, finite
}
