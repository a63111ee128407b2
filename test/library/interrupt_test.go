package library_test

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
)

// cancelling is a backend that cancels a context as one of its searches begins.
type cancelling struct {
	ensemble.Backend
	ensemble.Interruptible
	search   string
	cancel   func()
	finished atomic.Bool // that search
}

func (c *cancelling) around(search string, run func() error) error {
	if search != c.search {
		return run()
	}
	c.cancel()
	err := run()
	c.finished.Store(err == nil)
	return err
}

func (c *cancelling) Count(selected []bool, counts []int32) error {
	return c.around("count", func() error { return c.Backend.Count(selected, counts) })
}

func (c *cancelling) Sum(f []float64, selected []bool) (stats ensemble.SumStats, err error) {
	err = c.around("sum", func() (err error) { stats, err = c.Backend.Sum(f, selected); return err })
	return stats, err
}

// A search ends early, and the step can then be made as if nothing had happened.
func TestInterruptedSearchOnTheHost(t *testing.T) {
	for name, open := range map[string]func(ensemble.Config) ensemble.Backend{"cpu": cpu.New, "reference": cpu.NewReference} {
		// The cpu backend looks for an interrupt after some millions of tests, and in 10-D it tests all pairs.
		settings := cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: map[string]int{"cpu": 1500, "reference": 100}[name], Steps: 3, Eta: 4, R2: 4, Threads: 1, Device: name}
		want := mustSample(t, builtinTarget(t, "gaussian", 10), settings).Draws.RawMatrix().Data
		backend := &cancelling{}
		settings.Backend = func(c ensemble.Config) (ensemble.Backend, error) {
			backend.Backend = open(c)
			backend.Interruptible = backend.Backend.(ensemble.Interruptible)
			return backend, nil
		}
		s, err := cenlmc.New(builtinTarget(t, "gaussian", 10), settings)
		if err != nil {
			t.Fatal(err)
		}
		for _, search := range []string{"", "count", "sum"} {
			if search != "" {
				ctx, cancel := context.WithCancel(t.Context())
				backend.search, backend.cancel = search, cancel
				if _, err := s.Step(ctx); !errors.Is(err, context.Canceled) || backend.finished.Load() {
					t.Errorf("%s: the %s was not cut short, and the step gave %v", name, search, err)
				}
			}
			backend.search = ""
			if _, err := s.Step(t.Context()); err != nil {
				t.Fatal(err)
			}
		}
		if !slices.Equal(s.Positions(nil), want) {
			t.Errorf("%s: the interruptions changed the run", name)
		}
	}
}
