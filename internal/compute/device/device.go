// Package device chooses the backend of a run.
package device

import (
	"fmt"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/gpu"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/compute/cuda"
)

// Card returns the GPU that is turn places after first, going round the cards.
func Card(name string, first, turn int) int {
	if turn == 0 || name != "auto" && name != "gpu" {
		return first
	}
	driver, err := cuda.Probe()
	if err != nil || first >= len(driver.Cards) {
		return first // Open says what is wrong
	}
	return (first + turn) % len(driver.Cards)
}

// Open returns the backend called name: auto, cpu, gpu or reference. card numbers
// the GPU. auto, which has been through Choose, tries the GPU. If it has to take
// the CPU, the backend is an ensemble.Noter that says why.
func Open(name string, card int, c ensemble.Config) (b ensemble.Backend, err error) {
	switch name {
	case "reference":
		return cpu.NewReference(c), nil
	case "cpu":
		return cpu.New(c), nil
	case "gpu":
		if b, err = gpu.Open(c, card); err != nil {
			return nil, fmt.Errorf("cannot use the GPU: %w", err)
		}
		return b, nil
	case "auto":
		if b, err = gpu.Open(c, card); err != nil {
			return fallback{cpu.New(c).(tuned), err}, nil
		}
		return b, nil
	}
	return nil, inputerr.Errorf("unknown device %q; the devices are auto, cpu, gpu and reference", name)
}

// CountTaker is a Backend that can sum for particles that another has counted for.
type CountTaker interface{ SetCounts(counts []int32) }

// tuned is all that the CPU backend can do, which a wrapper must not hide.
type tuned interface {
	ensemble.Backend
	ensemble.Interruptible
	CountTaker
}

// fallback is the CPU backend, in place of a GPU that could not be used.
type fallback struct {
	tuned
	cause error
}

func (f fallback) Note() string { return "using the CPU: " + f.cause.Error() }

// Note returns what b has to tell the user, or "".
func Note(b ensemble.Backend) string {
	if noter, ok := b.(ensemble.Noter); ok {
		return noter.Note()
	}
	return ""
}
