// Package mh is the engine of cenlmc-mh: Metropolis moves that are steered by a
// density fitted to a frozen sample, and the warm-up that makes that sample.
// docs/cenlmc-mh.md derives it.
package mh

import (
	"context"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/checkpoint"
	"github.com/cenlmc/cenlmc/internal/base/noise"
)

// The uses of noise.
const (
	moveNoise = noise.MethodBase + iota
	resampleNoise
	searchNoise
)

// Model evaluates f, and perhaps its gradient, at rows of points.
type Model interface {
	F(ctx context.Context, dst, points []float64) error
	HasGradient() bool
	Gradient(ctx context.Context, dst, points []float64) error
}

// Axis describes one coordinate.
type Axis struct {
	Period  float64 // of f, or 0
	Bounded bool    // the parameter is an exponential or logistic function of it
}

// Config describes a run.
type Config struct {
	Axes    []Axis
	Seed    uint64
	Threads int
	Model   Model
	Fitter  ensemble.Fitter

	// Adapt turns the warm-up on. Without it, each half of the ensemble is the
	// frozen sample of the other.
	Adapt bool

	// Draw stores in x one more point of the starting law, for a particle with an
	// index beyond the ensemble. It returns false if that law is not known.
	Draw func(x []float64, index int) (bool, error)
}

func (c *Config) dim() int { return len(c.Axes) }

// row returns one point of many.
func (c *Config) row(points []float64, i int) []float64 {
	return points[i*len(c.Axes) : (i+1)*len(c.Axes)]
}

// Particles are points, a row each, and f at each, which is finite.
type Particles struct{ X, F []float64 }

func (c *Config) slice(p Particles, lo, hi int) Particles {
	return Particles{p.X[lo*c.dim() : hi*c.dim()], p.F[lo:hi]}
}

// Engine makes the updates of one run.
type Engine struct {
	Config
	warmup

	// kernel follows from the fields above, and is rebuilt when it is nil.
	kernel *kernel
	mover  mover
}

// New returns an Engine before its first update.
func New(c Config) *Engine {
	e := &Engine{Config: c}
	if e.Tuning = newTuning(); !c.Adapt {
		e.Phase, e.Beta = sampling, 1
	}
	return e
}

// Parts lists the state for a checkpoint.
func (e *Engine) Parts() checkpoint.Parts {
	parts := checkpoint.Parts{"progress": &e.progress, "centre": &e.reference.centre, "width": &e.reference.width}
	for name, s := range map[string]*sample{"start": &e.start, "trail": &e.trail, "find": &e.find, "aside": &e.aside, "scouts": &e.scouts, "pool": &e.pool, "draws": &e.draws, "frozen": &e.frozen} {
		parts.Add(name, checkpoint.Parts{"x": &s.X, "f": &s.F, "weights": &s.weights, "size": &s.size})
	}
	return parts
}

// Adapting reports whether the next update belongs to the warm-up.
func (e *Engine) Adapting() bool { return e.Phase != sampling }

// Cost returns the most evaluations of f in the next update of n particles.
func (e *Engine) Cost(n int) int {
	switch e.Phase {
	case tempering, settling, prospecting:
		return len(e.scouts.F)
	case opening, reopening:
		return e.scoutCount(n)
	case probing:
		return (2*e.wideProbes()+1)*len(e.start.F) + len(e.trail.F) + len(e.scouts.F)
	}
	return n
}

// Update fills next from now. step keys the noise. If it fails, the Engine is as it was.
func (e *Engine) Update(ctx context.Context, step int, now, next Particles) (Stats, error) {
	copy(next.X, now.X)
	copy(next.F, now.F)
	switch {
	case !e.Adapt:
		return e.swapHalves(ctx, step, next)
	case e.Phase == opening:
		return Stats{}, e.open(ctx, step, now)
	case e.kernel == nil:
		e.kernel = newKernel(&e.Config, e.frozen, &e.progress, e.reference)
	}
	switch e.Phase {
	case tempering, settling:
		return e.scout(ctx, step, next)
	case probing:
		return Stats{}, e.probe(ctx, step)
	case prospecting:
		return Stats{}, e.prospect(ctx, step)
	case reopening:
		return Stats{}, e.reopen(ctx, step, e.scoutCount(len(now.F)))
	case spreading:
		if e.Sweeps == 0 {
			e.resample(next, e.frozen, step)
		}
	}
	stats, err := e.mover.sweep(ctx, e.kernel, e.Tuning, step, 0, next)
	if err == nil && e.Phase == spreading {
		e.spread(stats)
	}
	return stats, err
}

// swapHalves moves each half of the ensemble while the other is frozen.
func (e *Engine) swapHalves(ctx context.Context, step int, p Particles) (total Stats, err error) {
	n := len(p.F)
	for _, half := range [][4]int{{0, n / 2, n / 2, n}, {n / 2, n, 0, n / 2}} {
		moving, others := e.slice(p, half[0], half[1]), e.slice(p, half[2], half[3])
		k := newKernel(&e.Config, e.spaced(others, e.stageRows()), &e.progress, reference{})
		stats, err := e.mover.sweep(ctx, k, e.Tuning, step, half[0], moving)
		if err != nil {
			return total, err
		}
		total.add(stats)
	}
	return total, nil
}
