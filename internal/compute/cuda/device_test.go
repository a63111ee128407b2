//go:build cuda

package cuda_test

import (
	"math"
	"strings"
	"testing"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/cenlmc/cenlmc/internal/compute/cuda"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// do runs work on a new device that has a buffer of 4 pairs of words.
func do(t *testing.T, work func(*cuda.Device, cuda.Buffer)) error {
	t.Helper()
	d, err := cuda.Open(0)
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	return d.Do(func() {
		var plan cuda.Plan
		var words cuda.Buffer
		plan.Add(&words, 4, 16)
		d.Alloc(&plan)
		work(d, words)
	})
}

func TestLaunchChecksItsArguments(t *testing.T) {
	standin.Watch(t)
	for want, work := range map[string]func(*cuda.Device, cuda.Buffer){
		"no kernel nothing":       func(d *cuda.Device, _ cuda.Buffer) { d.Launch("nothing", 1) },
		"takes 6 arguments":       func(d *cuda.Device, b cuda.Buffer) { d.Launch("noise_words", 4, b, 4) },
		"cannot be a float64":     func(d *cuda.Device, b cuda.Buffer) { d.Launch("noise_words", 4, b, 4.0, 0, 0, 0, 0) },
		"cannot be a int32":       func(d *cuda.Device, b cuda.Buffer) { d.Launch("noise_words", 4, b, int32(4), 0, 0, 0, 0) },
		"more than a launch can ": func(d *cuda.Device, b cuda.Buffer) { d.Launch("noise_words", 1<<40, b, 4, 0, 0, 0, 0) },
	} {
		if err := do(t, work); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The fault of a kernel comes after its launch has returned, and must not be laid on what follows.
func TestAFaultNamesItsKernel(t *testing.T) {
	standin.Set(t, "")
	err := do(t, func(d *cuda.Device, b cuda.Buffer) {
		d.Launch("noise_words", 5, b, 5, 0, 0, 0, 0) // one more than fit
		d.Launch("rows_gather", 1, b, b, b, 0, 1)
		cuda.Download(d, make([]uint64, 1), b)
	})
	if err == nil || !strings.Contains(err.Error(), "running noise_words: ") {
		t.Errorf("got %v, want a fault of noise_words", err)
	}
}

func TestAllocReplacesABuffer(t *testing.T) {
	standin.Set(t, "memory=%d", 6<<20) // room for one
	standin.Watch(t)
	err := do(t, func(d *cuda.Device, b cuda.Buffer) {
		var plan cuda.Plan
		plan.Add(&b, 4<<20, 1)
		d.Alloc(&plan)
		d.Alloc(&plan)
	})
	if err != nil {
		t.Error(err)
	}
}

// The other tests mean little unless the stand-in refuses what a driver would.
func TestStandinIsStrict(t *testing.T) {
	standin.Set(t, "")
	host := make([]float64, 9)
	for name, work := range map[string]func(*cuda.Device, cuda.Buffer){
		"a long upload":   func(d *cuda.Device, b cuda.Buffer) { cuda.Upload(d, b, host) },
		"a long download": func(d *cuda.Device, b cuda.Buffer) { cuda.Download(d, host[:8], b+8) },
		"a host pointer": func(d *cuda.Device, _ cuda.Buffer) {
			d.Launch("noise_words", 4, cuda.Buffer(uintptr(unsafe.Pointer(&host[0]))), 4, 0, 0, 0, 0)
		},
		"a pointer for a number": func(d *cuda.Device, b cuda.Buffer) { d.Launch("noise_words", 4, b, 4, b, 0, 0, 0) },
	} {
		if do(t, work) == nil {
			t.Errorf("%s was accepted", name)
		}
	}

	elsewhere := make(chan error)
	err := do(t, func(d *cuda.Device, b cuda.Buffer) {
		cuda.Download(d, host[:8], b)
		go func() { elsewhere <- cu.Synchronize() }()
		if <-elsewhere == nil {
			t.Error("a thread without the context was served")
		}
	})
	if err != nil || !math.IsNaN(host[0]) {
		t.Errorf("new memory holds %v (%v)", host[0], err)
	}
}
