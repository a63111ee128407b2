//go:build !cuda

package device

import (
	"errors"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
)

// test/cuda has the same choices in a build with CUDA.
func TestOpenWithoutCUDA(t *testing.T) {
	c := ensemble.Config{N: 2, Dim: 1, Threads: 1}
	for name, want := range map[string]string{"auto": "cpu", "cpu": "cpu", "reference": "reference"} {
		b, err := Open(name, 0, c)
		if err != nil || b.Name() != want || strings.Contains(Note(b), "make cuda") != (name == "auto") {
			t.Errorf("%s: got %v, %v", name, b, err)
		}
	}
	if _, err := Open("gpu", 0, c); err == nil || !strings.Contains(err.Error(), "make cuda") {
		t.Errorf("gpu: got %v", err)
	}
	if _, err := Open("tpu", 0, c); !errors.Is(err, inputerr.ErrInput) {
		t.Errorf("tpu: got %v", err)
	}
}

func TestTheCPUInPlaceOfAGPUCanBeInterrupted(t *testing.T) {
	b, err := Open("auto", 0, ensemble.Config{N: 2, Dim: 1, Threads: 1})
	if _, ok := b.(ensemble.Interruptible); err != nil || Note(b) == "" || !ok {
		t.Errorf("got %T, with the note %q and the error %v", b, Note(b), err)
	}
}
