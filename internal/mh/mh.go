// Package mh is the engine of cenlmc-mh. Every evaluation of f goes into one
// archive. A search finds the peaks, a surrogate is fitted about them, and a
// Langevin ensemble on the surrogate shapes a guide density, from which exact
// Metropolis moves propose. Where the surrogate is poor, an ensemble on f itself
// shapes the guide. docs/mh-design.md derives it.
package mh

import (
	"context"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/density/start"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/evidence"
	"github.com/cenlmc/cenlmc/internal/mh/moves"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/internal/mh/surrogate"
	"github.com/cenlmc/cenlmc/internal/mh/unfold"
)

// Config describes a run.
type Config struct {
	Space   *space.Space
	Law     start.Law
	Model   archive.Model
	Threads int
	Effort  search.Effort

	// Adapt turns the warm-up on. Without it, each half of the ensemble guides the other.
	Adapt bool
}

// Phase is a part of a run.
type Phase string

// The phases, in their usual order. A mode or a tail that is found late sends a run back.
const (
	Starting   Phase = "start"     // some points of the starting law are evaluated
	Descending Phase = "descent"   // the best of them is followed down to a peak
	Searching  Phase = "search"    // probes look for other peaks
	Emulating  Phase = "surrogate" // the surrogate learns, and is checked
	Settling   Phase = "settling"  // an ensemble on f does the work of a surrogate that failed
	Spreading  Phase = "spreading" // the particles are placed
	Sampling   Phase = "sampling"
)

// State is all that an Engine knows. An update works on a copy and changes nothing
// in place, so one that fails leaves no trace. Its JSON is part of a checkpoint.
type State struct {
	Phase  Phase
	Series noise.Series
	Given  bool // the start is the user's ensemble
	Failed int  // how many of the user's particles that were evaluated had no density

	Findings  search.Findings
	Modes     search.Peaks      // the peaks that are sampled
	Patches   []surrogate.Patch // the surrogate about each, while it is of use
	Check     Check
	Settled   Settlement
	Unfolding unfold.Map
	Tuning    moves.Tuning
	Leak      float64 // the share of recent jumps that left the support
	FitLeak   float64 // what that was when the guide got its sample

	Burn      float64 // how far the particles' start still shows, in standard errors of one draw
	Evidence  evidence.Tally
	Census    Census
	Record    float64 // the greatest surprise that has been looked into
	Shelves   []Shelf `json:",omitempty"`
	Relearned int     // how often a surprise has sent the run back to settle

	archive archive.Archive
	start   archive.Points
	sample  archive.Sample // what the guide is fitted to: of the surrogate's law, or of f's
	draws   archive.Sample // of f's law, with its true values
}

// Engine makes the updates of one run.
type Engine struct {
	Config
	State

	// These follow from the State, and are rebuilt when they are nil.
	atlas   *moves.Atlas
	kernel  *moves.Kernel
	sweeper moves.Sweeper
}

// New returns an Engine before its first update.
func New(c Config) *Engine {
	e := &Engine{Config: c, State: State{Phase: Starting, Series: noise.Series{Seed: c.Law.Seed}, Tuning: moves.NewTuning()}}
	if !c.Adapt {
		e.Phase = Sampling
	}
	return e
}

// Update runs one stage of the warm-up, or one sweep. It moves the particles in
// place. Their f is not read in the first update of a warm-up. given says that the user placed them. If it fails, the
// Engine is as it was, and the particles are not.
func (e *Engine) Update(ctx context.Context, particles archive.Points, given bool) (stats moves.Stats, err error) {
	before := e.State
	e.Given = given
	e.Findings = e.Findings.Clone()
	switch e.Phase {
	case Starting:
		err = e.survey(ctx, particles)
	case Descending:
		err = e.descend(ctx)
	case Searching:
		err = e.search(ctx)
	case Emulating:
		err = e.emulate(ctx)
	case Settling:
		stats, err = e.settle(ctx, archive.Points{})
	case Spreading:
		stats, err = e.spread(ctx, particles)
	case Sampling:
		stats, err = e.step(ctx, particles)
	}
	if err != nil {
		e.State, e.atlas, e.kernel = before, nil, nil
		return stats, err
	}
	if e.archive.Trim(); before.Phase != Spreading && before.Phase != Sampling {
		e.show(particles)
	}
	return stats, nil
}

// model returns the user's model, with every value going into the archive.
func (e *Engine) model() archive.Model {
	return archive.Recorder{Model: e.Model, Space: e.Space, Archive: &e.archive}
}

// emulator returns the surrogate, or nil.
func (e *Engine) emulator() *surrogate.Surrogate {
	if e.Patches == nil {
		return nil
	}
	return &surrogate.Surrogate{Patches: e.Patches, Peaks: e.Modes, Space: e.Space, Threads: e.Threads}
}

// How far a law's tails are raised, as in archive.NewLift. A guide must be heavier
// there than the target, or particles stick, and can be more so if a surrogate thins it.
const plainLift, sievedLift, acquisitionLift = 2, 3, 5

// guide returns the density that is fitted to the sample.
func (e *Engine) guide() *moves.Atlas {
	if e.atlas == nil {
		lift := archive.NewLift(sievedLift, e.Space.Dim())
		if e.Settled.Stages > 0 {
			lift = archive.NewLift(plainLift, e.Space.Dim())
		}
		e.atlas = moves.NewAtlas(e.sample, e.Modes, e.Space, moves.Fitting{Lift: lift, Leak: e.FitLeak, Unfolding: e.Unfolding, Threads: e.Threads,
			Stepped: e.stepped() || e.Space.Integers() != nil && e.Settled.Stages > 0})
	}
	return e.atlas
}

// refit makes s the sample of the guide.
func (e *Engine) refit(s archive.Sample) {
	e.sample, e.FitLeak, e.atlas, e.kernel = s, e.Leak, nil, nil
}

// What a kick of a Langevin move is taken to cost, in evaluations of f.
const (
	surrogateKick = 0.03
	dearestKick   = 10  // a model's gradient costs as much as d values, up to this
	largeKick     = 0.5 // for a model too large for a surrogate, where trajectories are the only moves that scale
)

// exactKernel returns the kernel of the moves on f, and the cost of its kicks.
func (e *Engine) exactKernel() (*moves.Kernel, float64) {
	emulator := e.emulator()
	if e.kernel == nil {
		e.kernel = moves.NewKernel(e.guide(), e.sample, emulator, e.Threads)
	}
	switch {
	case emulator != nil && e.Check.Error < usableError:
		e.kernel.Force = emulator
		return e.kernel, surrogateKick
	case e.Model.HasGradient() && e.Unfolding.Identity():
		if e.kernel.Force = e.Model; e.Space.Dim() > surrogate.MaxDim {
			return e.kernel, largeKick
		}
		return e.kernel, float64(min(e.Space.Dim(), dearestKick))
	}
	e.kernel.Force = nil // as in a kernel that is built anew on resuming
	return e.kernel, math.Inf(1)
}
