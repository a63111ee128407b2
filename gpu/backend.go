//go:build cuda

package gpu

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/compute/cuda"
)

// maxDim keeps every size in bytes far inside an int64.
const maxDim = 1 << 20

// backend keeps the ensemble on the device. A step sends it f, the selections
// and the exact gradients, and takes back the counts, x and |ξ|².
type backend struct {
	ensemble.Config
	dev    *cuda.Device
	limits limits
	memory
	fitter fitter

	interrupt func() error // is asked before each launch of a search

	state  *ensemble.State // the host's copy of x
	hasW   bool
	summed bool // force holds the result of a Sum at this step
	tested struct{ count, sum, useful int64 }
}

func open(c ensemble.Config, card int) (ensemble.Backend, error) {
	b, err := newBackend(c, card, defaultLimits())
	if err != nil {
		return nil, err
	}
	return b, nil
}

func newBackend(c ensemble.Config, card int, l limits) (*backend, error) {
	if c.N < 1 || c.N > math.MaxInt32 || c.Dim < 1 || c.Dim > maxDim {
		return nil, fmt.Errorf("the GPU takes 1 to %d particles in 1 to %d dimensions, not %d in %d", math.MaxInt32, maxDim, c.N, c.Dim)
	}
	dev, err := cuda.Open(card)
	if err != nil {
		return nil, err
	}
	b := &backend{Config: c, dev: dev, limits: l, interrupt: func() error { return nil }}
	err = dev.Do(func() {
		if c.Pairs {
			dev.Require(b.plan().Bytes())
			dev.Prepare("advance", "rows_gather", "sort_keys", "tree_leaves", "count_walk_nd", "sum_walk_nd")
			if c.Single {
				dev.Prepare("sum_single_walk_nd")
			}
			dev.Alloc(b.plan())
			return
		}
		// A run without pairs may call Load, Fit or both, so their memory waits for the call.
		dev.Require(b.plan().Bytes() + fitBytes + fitPointBytes)
		dev.Prepare("advance", "fit_search", "fit_rows")
	})
	if err != nil {
		_ = dev.Close() // err is the cause
		return nil, err
	}
	return b, nil
}

func (b *backend) Name() string { return "gpu" }

func (b *backend) Close() error { return b.dev.Close() }

func (b *backend) SetInterrupt(interrupt func() error) { b.interrupt = interrupt }

func (b *backend) Load(s *ensemble.State, w []float64) error {
	if len(s.X) != b.N*b.Dim || w != nil && (len(w) != len(s.X) || len(s.Xi2) != b.N) {
		return fmt.Errorf("gpu: the state is not %d particles in %d dimensions", b.N, b.Dim)
	}
	b.state, b.hasW, b.summed = s, b.Pairs && w != nil, false
	return b.dev.Do(func() {
		if b.x == 0 {
			b.dev.Alloc(b.plan())
		}
		cuda.Upload(b.dev, b.x, s.X)
		if b.hasW {
			cuda.Upload(b.dev, b.w, w)
			cuda.Upload(b.dev, b.xi2, s.Xi2)
		}
	})
}

func (b *backend) Forces(index []int32, dst []float64) error {
	if len(index) == 0 {
		return nil
	}
	if !b.summed {
		return errors.New("gpu: Forces was called before Sum")
	}
	if err := b.checkRows(index, dst); err != nil {
		return err
	}
	return b.dev.Do(func() {
		numbers := len(index) * b.Dim
		cuda.Upload(b.dev, b.index(), index)
		b.dev.Launch("rows_gather", numbers, b.packed(), b.force, b.index(), len(index), b.Dim)
		cuda.Download(b.dev, dst[:numbers], b.packed())
	})
}

func (b *backend) Advance(index []int32, force []float64, next *ensemble.State) error {
	if b.state == nil || len(index) < b.N && !b.summed {
		return errors.New("gpu: Advance needs a loaded ensemble, and a force for every particle")
	}
	if err := b.checkRows(index, force); err != nil {
		return err
	}
	err := b.dev.Do(func() {
		b.setForces(index, force[:len(index)*b.Dim])
		b.dev.Launch("advance", b.N, b.x, b.w, b.xi2, b.force, b.N, b.Dim,
			b.StepSize, math.Sqrt(2*b.StepSize), b.Seed, b.state.Step, int(noise.Langevin))
		cuda.Download(b.dev, next.X[:b.N*b.Dim], b.x)
		cuda.Download(b.dev, next.Xi2[:b.N], b.xi2)
	})
	if err != nil {
		return err
	}
	next.Step = b.state.Step + 1
	b.state, b.hasW, b.summed = next, b.Pairs, false
	return nil
}

// setForces replaces the forces of the particles in index, which ascends.
func (b *backend) setForces(index []int32, rows []float64) {
	if len(index) == b.N {
		cuda.Upload(b.dev, b.force, rows)
		return
	}
	cuda.Upload(b.dev, b.index(), index)
	cuda.Upload(b.dev, b.packed(), rows)
	b.dev.Launch("rows_scatter", len(rows), b.force, b.packed(), b.index(), len(index), b.Dim)
}

// checkRows keeps a bad index from becoming a stray write on the device.
func (b *backend) checkRows(index []int32, rows []float64) error {
	if len(index) > b.N || len(rows) < len(index)*b.Dim {
		return fmt.Errorf("gpu: %d numbers for %d of %d particles in %d dimensions", len(rows), len(index), b.N, b.Dim)
	}
	var stray atomic.Pointer[int32]
	parallel.For(max(1, b.Threads), len(index), 1<<16, func(_, lo, hi int) {
		if at := slices.IndexFunc(index[lo:hi], func(i int32) bool { return i < 0 || int(i) >= b.N }); at >= 0 {
			stray.Store(&index[lo+at])
		}
	})
	if i := stray.Load(); i != nil {
		return fmt.Errorf("gpu: there is no particle %d among %d", *i, b.N)
	}
	return nil
}
