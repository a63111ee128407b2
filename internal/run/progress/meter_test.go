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
	if got, want := r.text(80), "step 2/10, 350 evals, 1m15s left, 10/s"; r.done != 0.25 || got != want {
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
	if got := m.read(5, start.Add(time.Hour)).text(80); got != "warming up, 5 evals, 5/h" {
		t.Errorf("got %q", got)
	}
	m.observe(cenlmc.StepInfo{Step: 4, ESS: 500}, 10, start.Add(2*time.Hour))
	if got := m.read(10, start.Add(2*time.Hour)).text(80); got != "step 4, ESS 500/2000, 10 evals, 3h0m0s left, 5/h" {
		t.Errorf("got %q", got)
	}
}
