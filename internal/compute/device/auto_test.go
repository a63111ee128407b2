package device

import (
	"math"
	"testing"

	"github.com/cenlmc/cenlmc/ensemble"
)

// The sizes are those of the table in docs/gpu.md.
func TestAutoLooksForAGPUFromTheDocumentedSizes(t *testing.T) {
	for _, least := range []struct{ dim, pairs, fits int }{{1, 32768, 131072}, {2, 23171, 32768}, {3, 18919, 14564}, {10, 10363, 4096}, {50, 4635, 4096}} {
		for fits, n := range map[bool]int{false: least.pairs, true: least.fits} {
			for n, want := range map[int]string{64: "cpu", n - 1: "cpu", n: "auto", math.MaxInt32: "auto"} {
				if got := Choose("auto", ensemble.Config{N: n, Dim: least.dim, Pairs: !fits}, fits); got != want {
					t.Errorf("N = %d, d = %d, fits %v: got %s, want %s", n, least.dim, fits, got, want)
				}
			}
		}
	}
}

func TestAutoNeedsPairsOrFits(t *testing.T) {
	if got := Choose("auto", ensemble.Config{N: math.MaxInt32, Dim: 10_000}, false); got != "cpu" {
		t.Errorf("got %s", got)
	}
}

func TestANamedDeviceIsKept(t *testing.T) {
	for _, name := range []string{"gpu", "cpu", "reference", "tpu"} {
		if got := Choose(name, ensemble.Config{N: 2, Dim: 1}, false); got != name {
			t.Errorf("%s became %s", name, got)
		}
	}
}
