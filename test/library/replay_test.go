package library_test

import (
	"context"
	"math"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// tallied returns a normal target with a gradient, which counts its calls and
// passes the number of each to during.
func tallied(calls *atomic.Int64, during func(call int64)) target.Target {
	return scored{density{2, func(x []float64) float64 {
		during(calls.Add(1))
		return unitNormal(x)
	}}, func(dst, x []float64) {
		during(calls.Add(1))
		dst[0], dst[1] = -x[0], -x[1]
	}}
}

func evaluations(r *cenlmc.Result) int64 { return r.DensityEvals + r.GradientEvals }

// sameRun compares the updates and the end of a run in pieces with those of an unbroken one.
func sameRun(t *testing.T, s *cenlmc.Sampler, steps []cenlmc.StepInfo, settings cenlmc.Settings) {
	t.Helper()
	whole := mustOpen(t, tallied(new(atomic.Int64), func(int64) {}), settings)
	wantSteps := allSteps(t, whole)
	want, got := whole.Result(), s.Result()
	got.Settings = want.Settings
	if diff := cmp.Diff([]any{wantSteps, want, whole.Positions(nil)}, []any{steps, got, s.Positions(nil)}, sameResult); diff != "" {
		t.Errorf("%s:\n%s", settings.Method, diff)
	}
}

func TestCancellingRepeatsNoCall(t *testing.T) {
	for _, method := range allMethods {
		settings := cenlmc.Settings{Method: method, Particles: 12, Steps: 3, Eta: 1, Seed: 2, Workers: 4, Device: "cpu"}
		pause := 2 * time.Millisecond
		if method == cenlmc.CEnLMCMH { // which keeps the calls of a fast model too
			pause = 0
		}
		var calls atomic.Int64
		var stopAt int64
		var cancel context.CancelFunc
		model := tallied(&calls, func(call int64) {
			if time.Sleep(pause); call == stopAt {
				cancel()
			}
		})
		s, stops := mustOpen(t, model, settings), 0
		var steps []cenlmc.StepInfo
		for ; !s.Done(); stops++ {
			var ctx context.Context
			ctx, cancel = context.WithCancel(t.Context())
			stopAt = calls.Load()*3/2 + 3
			err := s.Run(ctx, func(info cenlmc.StepInfo) error {
				steps = append(steps, info)
				return nil
			})
			if got := evaluations(s.Result()); err != nil && ctx.Err() == nil || got != calls.Load() {
				t.Fatalf("%s: %v, with %d evaluations counted of %d", method, err, got, calls.Load())
			}
			if cancel(); stops%2 == 0 {
				s = saveAndRestore(t, s, model, func(s *cenlmc.Settings) { s.Workers = 3 })
			}
		}
		if sameRun(t, s, steps, settings); stops < 3 {
			t.Errorf("%s was stopped only %d times", method, stops)
		}
	}
}

func TestMaxEvalsIsSpentExactly(t *testing.T) {
	settings := cenlmc.Settings{Seed: 3, Steps: 5, MaxEvals: 1, Device: "cpu"}
	var calls atomic.Int64
	model := tallied(&calls, func(int64) {})
	s := mustOpen(t, model, settings)
	var steps []cenlmc.StepInfo
	for {
		for !s.Done() {
			if info, err := s.Step(t.Context()); err != nil {
				t.Fatal(err)
			} else if info != (cenlmc.StepInfo{}) {
				steps = append(steps, info)
			}
		}
		r := saveAndRestore(t, s, model, nil).Result()
		if r.Stopped == cenlmc.StoppedSteps {
			break
		}
		if r.Stopped != cenlmc.StoppedMaxEvals || r.DensityEvals != settings.MaxEvals || evaluations(r) != calls.Load() {
			t.Fatalf("a budget of %d: stopped by %q with %d densities, after %d calls", settings.MaxEvals, r.Stopped, r.DensityEvals, calls.Load())
		}
		settings.MaxEvals += 1 + settings.MaxEvals/2
		s = saveAndRestore(t, s, model, func(s *cenlmc.Settings) { s.MaxEvals = settings.MaxEvals })
	}
	if sameRun(t, s, steps, settings); evaluations(s.Result()) != calls.Load() {
		t.Errorf("%d calls for %d evaluations", calls.Load(), evaluations(s.Result()))
	}
}

// The fifth call lasts beyond the deadline, in the middle of the start.
func TestNoCallStartsAfterMaxTime(t *testing.T) {
	const budget = 100 * time.Millisecond
	for _, method := range []cenlmc.Method{cenlmc.MALA, cenlmc.CEnLMCMH} {
		settings := cenlmc.Settings{Method: method, Particles: 12, Steps: 2, Workers: 1, MaxTime: budget, Device: "cpu"}
		var calls atomic.Int64
		model := tallied(&calls, func(call int64) {
			if call <= 5 {
				time.Sleep(budget / 50)
			}
			if call == 5 {
				time.Sleep(budget)
			}
		})
		s := mustOpen(t, model, settings)
		steps := allSteps(t, s)
		if r := s.Result(); steps != nil || r.Stopped != cenlmc.StoppedMaxTime || calls.Load() > 5 || r.DensityEvals != calls.Load() {
			t.Errorf("%s stopped by %q after %v, with %d of %d calls", method, r.Stopped, steps, r.DensityEvals, calls.Load())
		}
		if info, err := s.Step(t.Context()); err != nil || info != (cenlmc.StepInfo{}) {
			t.Errorf("%s: a late step gives %+v, %v", method, info, err)
		}
		s = saveAndRestore(t, s, model, func(s *cenlmc.Settings) { s.MaxTime = 0 })
		settings.MaxTime = 0
		if sameRun(t, s, allSteps(t, s), settings); evaluations(s.Result()) != calls.Load() {
			t.Errorf("%s: %d calls for %d evaluations", method, calls.Load(), evaluations(s.Result()))
		}
	}
}

func TestAMendedModelIsAskedAgain(t *testing.T) {
	calls := 0
	s := mustOpen(t, density{1, func(x []float64) float64 {
		time.Sleep(2 * time.Millisecond)
		if calls++; calls == 6 {
			return math.NaN()
		}
		return unitNormal(x)
	}}, cenlmc.Settings{Method: cenlmc.LMC, Particles: 4, Steps: 1, Workers: 1})
	if _, err := s.Step(t.Context()); err == nil {
		t.Fatal("a gradient that is NaN is accepted")
	}
	if allSteps(t, s); s.Result().DensityEvals != int64(calls-1) {
		t.Errorf("%d calls for %d evaluations", calls, s.Result().DensityEvals)
	}
}
