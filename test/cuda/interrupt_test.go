//go:build cuda

package cuda_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/gpu"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// endsAfter is a context that is cancelled once a kernel has been launched twice.
type endsAfter struct {
	context.Context
	kernel string
}

func (c endsAfter) Err() error {
	if standin.Counter(c.kernel) >= 2 {
		return context.Canceled
	}
	return nil
}

// A search ends at its next launch, and the step can then be made as if nothing had happened.
func TestInterruptedSearch(t *testing.T) {
	standin.Set(t, "")
	standin.Watch(t)
	s := cenlmc.Settings{
		Method: cenlmc.CEnLMC, Particles: 300, Seed: 7, MinNeighbors: 5,
		Backend: func(c ensemble.Config) (ensemble.Backend, error) {
			b, err := gpu.Open(c, 0)
			if err == nil {
				b.(interface{ LimitLaunches(_, _ int) }).LimitLaunches(64, 4)
			}
			return b, err
		},
	}
	whole, cut := newSampler(t, "example1", 2, s), newSampler(t, "example1", 2, s)
	defer whole.Close()
	defer cut.Close()
	step(t, whole)
	step(t, cut)
	for _, kernel := range []string{"count_tiles_2d", "sum_tiles_2d"} {
		step(t, whole)
		standin.Set(t, "")
		_, err := cut.Step(endsAfter{t.Context(), kernel})
		if launches := standin.Counter(kernel); !errors.Is(err, context.Canceled) || launches != 2 {
			t.Errorf("%s was launched %d times, and the step gave %v", kernel, launches, err)
		}
		if step(t, cut); !slices.Equal(cut.Positions(nil), whole.Positions(nil)) {
			t.Errorf("interrupting %s changed the run", kernel)
		}
	}
}
