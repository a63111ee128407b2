package parallel

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"
)

type forFunc func(n, grain int, body func(worker, lo, hi int))

// forms returns the function For, and that of a Team.
func forms(threads int) []forFunc {
	plain := func(n, grain int, body func(worker, lo, hi int)) { For(threads, n, grain, body) }
	return []forFunc{plain, NewTeam(threads).For}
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
	const threads = 3
	for _, run := range forms(threads) {
		for round := range 300 {
			var all sync.WaitGroup
			all.Add(threads)
			run(threads, 1, func(_, _, _ int) {
				all.Done()
				all.Wait()
			})
			for began := time.Now(); time.Since(began) < patience*time.Duration(round)/150; {
			}
		}
	}
}

func TestHelpersEndByThemselves(t *testing.T) {
	team := NewTeam(2)
	team.For(2, 1, func(_, _, _ int) {})
	for deadline := time.Now().Add(time.Minute); team.awake[1].Load(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the helper is still running")
		}
	}
}
