package doctor

import (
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
	err := crossCheck(t.Context(), wrong, func(name string) { t.Errorf("%s passed", name) })
	if err == nil || !strings.Contains(err.Error(), "F_") {
		t.Errorf("got %v, want a wrong force", err)
	}
}
