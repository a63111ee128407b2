package parallel

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"
)

type forFunc func(n, grain int, body func(worker, lo, hi int))

// forms returns For, and For while another loop has the team.
func forms(threads int) []forFunc {
	plain := func(n, grain int, body func(worker, lo, hi int)) { For(threads, n, grain, body) }
	nested := func(n, grain int, body func(worker, lo, hi int)) {
		For(2, 2, 1, func(_, lo, _ int) {
			if lo == 0 {
				plain(n, grain, body)
			}
		})
	}
	return []forFunc{plain, nested}
}

func TestForCoversEachIndexOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		threads := rapid.IntRange(1, 6).Draw(t, "threads")
		for _, run := range forms(threads) {
			for range 5 {
				n, grain := rapid.IntRange(0, 200).Draw(t, "n"), rapid.IntRange(1, 40).Draw(t, "grain")
				visits, busy := make([]int, n), make([]atomic.Bool, threads)
				var wrong atomic.Bool
				run(n, grain, func(worker, lo, hi int) {
					if busy[worker].Swap(true) || lo%grain != 0 || hi != min(lo+grain, n) {
						wrong.Store(true)
					}
					if lo == grain {
						time.Sleep(2 * patience)
					}
					for i := lo; i < hi; i++ {
						visits[i]++
					}
					busy[worker].Store(false)
				})
				for i, count := range visits {
					if count != 1 || wrong.Load() {
						t.Fatalf("index %d had %d visits; a wrong range or a shared worker: %v", i, count, wrong.Load())
					}
				}
			}
		}
	})
}

// Each body waits for all the others, so a helper that is lost hangs the test.
func TestEveryThreadTakesPart(t *testing.T) {
	for form := range 2 {
		for round := range 600 {
			threads := 2 + round%3/2
			run := forms(threads)[form]
			var all sync.WaitGroup
			all.Add(threads)
			run(threads, 1, func(_, _, _ int) {
				all.Done()
				all.Wait()
			})
			for began := time.Now(); time.Since(began) < patience*time.Duration(round)/300; {
			}
		}
	}
}

func TestHelpersEndByThemselves(t *testing.T) {
	For(2, 2, 1, func(_, _, _ int) {})
	for deadline := time.Now().Add(time.Minute); shared.awake[1].Load(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the helper is still running")
		}
	}
}
