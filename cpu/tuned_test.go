package cpu_test

import (
	"testing"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/backendtest"
	"github.com/cenlmc/cenlmc/internal/simd"
)

func at(level simd.Level) backendtest.Opener {
	return func(c ensemble.Config) (ensemble.Backend, error) { return cpu.NewAt(c, level), nil }
}

func TestEveryShapeMatchesReference(t *testing.T) {
	for _, shape := range backendtest.Shapes {
		for seed, dim := range []int{1, 2, 2, 2, 3, 5, 10} {
			for _, level := range simd.Levels() {
				if err := backendtest.Check(at(level), backendtest.NewCase(shape, 500, dim, uint64(seed))); err != nil {
					t.Errorf("%v: %v", level, err)
				}
			}
		}
	}
}
