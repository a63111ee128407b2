//go:build cuda

package cuda_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// The fits have the same bits on every backend, and so have whole runs that use them.
// cenlmc-mh works on the host, whatever the device.
func TestFittedRunsEqualTheCPU(t *testing.T) {
	for _, run := range []struct {
		method cenlmc.Method
		name   string
		dim    int
	}{
		{cenlmc.CEnLMCFit, "example2", 2}, {cenlmc.CEnLMCFit, "gaussian", 5}, {cenlmc.CEnLMCFit, "gaussian", 14},
		{cenlmc.CEnLMCMH, "donut", 2},
	} {
		t.Run(fmt.Sprint(run.method, run.name, run.dim), func(t *testing.T) {
			if testing.Short() && run.dim > 2 {
				t.Skip("the kernels are the same in every dimension")
			}
			standin.Watch(t)
			before := driverWork()
			settings := cenlmc.Settings{Method: run.method, Particles: 260, Steps: 5, Warmup: new(0), Seed: 7, Device: "gpu"}
			got := newSampler(t, run.name, run.dim, settings)
			settings.Device = "cpu"
			want := newSampler(t, run.name, run.dim, settings)
			fitted := 0
			for !want.Done() {
				info, wantInfo := step(t, got), step(t, want)
				if fmt.Sprint(info) != fmt.Sprint(wantInfo) || !slices.Equal(got.Positions(nil), want.Positions(nil)) {
					t.Fatalf("the positions or the branches differ:\n%+v\n%+v", info, wantInfo)
				}
				fitted += info.Ensemble
			}
			// Advance alone would be one launch a step.
			if launches := driverWork().launches - before.launches; fitted == 0 || standin.Present() && (launches > 5) != (run.method == cenlmc.CEnLMCFit) {
				t.Errorf("%d fitted forces in %d launches", fitted, launches)
			}
		})
	}
}
