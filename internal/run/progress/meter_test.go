package progress

import (
	"testing"
	"time"

	"github.com/cenlmc/cenlmc"
)

func TestMeterMovesWithinAStep(t *testing.T) {
	start := time.Unix(0, 0)
	m := newMeter(cenlmc.Settings{Method: cenlmc.LMC, Steps: 10}, 0, start)
	m.observe(cenlmc.StepInfo{Step: 1}, 200, start.Add(20*time.Second))
	m.observe(cenlmc.StepInfo{Step: 2}, 300, start.Add(30*time.Second))
	r := m.read(350, start.Add(35*time.Second))
	if got, want := r.text(80), "step 2/10, 350 evals, 1m15s left, 750 evals left, 10/s"; r.done != 0.25 || got != want {
		t.Errorf("%v done, %q; want 0.25, %q", r.done, got, want)
	}
	if got := r.text(25); got != "step 2/10, 350 evals" {
		t.Errorf("a narrow terminal gets %q", got)
	}
}

func TestMeterFollowsTheSampleSize(t *testing.T) {
	start := time.Unix(0, 0)
	m := newMeter(cenlmc.Settings{Method: cenlmc.CEnLMCMH, ESS: 2000}, 0, start)
	m.observe(cenlmc.StepInfo{Adapting: true}, 5, start.Add(time.Hour))
	if got := m.read(5, start.Add(time.Hour)).text(80); got != "warm-up, 5 evals, 5/h" {
		t.Errorf("got %q", got)
	}
	m.observe(cenlmc.StepInfo{Step: 4, ESS: 500}, 10, start.Add(2*time.Hour))
	if got := m.read(10, start.Add(2*time.Hour)).text(80); got != "step 4, ESS 500/2000, 10 evals, 3h0m0s left, 15 evals left, 5/h" {
		t.Errorf("got %q", got)
	}
}

func TestMeterNamesThePhaseAndCountsDownWithinAnUpdate(t *testing.T) {
	start := time.Unix(0, 0)
	m := newMeter(cenlmc.Settings{Method: cenlmc.CEnLMCMH, ESS: 2000}, 0, start)
	expect := func(evaluations int64, want string) {
		t.Helper()
		if got := m.read(evaluations, start.Add(time.Duration(evaluations)*time.Second/10)).text(100); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	expect(50, "warm-up, 50 evals, 10/s")
	m.observe(cenlmc.StepInfo{Adapting: true, Phase: "search", DensityEvals: 100, EvalsLeft: 900}, 100, start.Add(10*time.Second))
	expect(100, "search, 100 evals, 1m30s left, 900 evals left, 10/s")
	expect(400, "search, 400 evals, 1m0s left, 600 evals left, 10/s")
	expect(1200, "search, 1,200 evals, 10/s") // the estimate has proved too low
	if done := m.done(400); done != 0.4 {
		t.Errorf("%v is done", done)
	}
	m.settings.MaxEvals = 700
	expect(400, "search, 400 evals, 30s left, 300 evals left, 10/s")
	m.settings.MaxTime = time.Minute
	expect(400, "search, 400 evals, 20s left, 200 evals left, 10/s")
	m.observe(cenlmc.StepInfo{Step: 1, Phase: "sampling", DensityEvals: 500, EvalsLeft: 50, ESS: 64}, 500, start.Add(50*time.Second))
	expect(500, "sampling, step 1, ESS 64/2000, 500 evals, 5s left, 50 evals left, 10/s")
}
