package doctor

import (
	"math"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
)

func TestCrossCheckNoticesAWrongBackend(t *testing.T) {
	wrong := func(c ensemble.Config) (ensemble.Backend, error) {
		c.Eta *= 1 + 1e-9
		return cpu.New(c), nil
	}
	err := checkBackend(t.Context(), wrong, func(name string) { t.Errorf("%s passed", name) })
	if err == nil || !strings.Contains(err.Error(), "F_") {
		t.Errorf("got %v, want a wrong force", err)
	}
}

func TestCrossCheckNoticesAFaultOfSinglePrecisionAlone(t *testing.T) {
	wrong := func(c ensemble.Config) (ensemble.Backend, error) {
		if c.Single {
			c.StepSize *= 1.001
		}
		return cpu.New(c), nil
	}
	err := checkBackend(t.Context(), wrong, func(name string) { t.Errorf("%s passed", name) })
	if err == nil || !strings.Contains(err.Error(), "in single precision") || !strings.Contains(err.Error(), "F_") {
		t.Errorf("got %v, want a wrong force in single precision", err)
	}
}

func TestTimedRunsMustAgree(t *testing.T) {
	onCPU := timedRun{positions: []float64{1, 2}, maxKick: 3}
	for last, want := range map[float64]bool{2 + 1e-14: true, 2 + 1e-7: false, math.NaN(): false} {
		if err := (timedRun{positions: []float64{1, last}}).agrees(onCPU); (err == nil) != want {
			t.Errorf("%v against 2: got %v", last, err)
		}
	}
}
