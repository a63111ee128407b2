// Package device chooses the backend of a run.
package device

import (
	"errors"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/usage"
)

var errNoCUDA = errors.New("this build has no CUDA backend; `make cuda` builds one")

// Open returns the backend called name: auto, cpu, gpu or reference. card numbers
// the GPU. When auto takes the CPU, note says why in one line.
func Open(name string, card int, c ensemble.Config) (b ensemble.Backend, note string, err error) {
	switch name {
	case "reference":
		return cpu.NewReference(c), "", nil
	case "cpu":
		return cpu.New(c), "", nil
	case "gpu":
		return nil, "", errNoCUDA
	case "auto":
		return cpu.New(c), "using the CPU: " + errNoCUDA.Error(), nil
	}
	return nil, "", usage.Errorf("unknown device %q; the devices are auto, cpu, gpu and reference", name)
}
