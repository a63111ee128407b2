package cenlmc

import (
	"context"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/checkpoint"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/density/eval"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/density/start"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/target"
)

// Method names a sampling method.
type Method string

// The methods. The first four are exactly as published.
const (
	LMC       Method = "lmc"        // Langevin Monte Carlo, with exact gradients
	MALA      Method = "mala"       // LMC with a Metropolis test
	EnLMC     Method = "enlmc"      // the paper's Algorithm 1, which is unstable
	CEnLMC    Method = "cenlmc"     // the paper's Algorithm 2
	CEnLMCFit Method = "cenlmc-fit" // CEnLMC with a least-squares force
	CEnLMCMH  Method = "cenlmc-mh"  // a surrogate of f and a Metropolis test: exact, and the default
)

// problem is what a method is given for the whole run. None of it changes.
type problem struct {
	settings *Settings
	config   ensemble.Config
	space    *space.Space
	law      start.Law
	model    *eval.Evaluator
	backend  ensemble.Backend
}

// newVectors returns a row for each particle.
func (p *problem) newVectors() []float64 { return make([]float64, p.config.N*p.config.Dim) }

// row returns the row of particle i.
func (p *problem) row(vectors []float64, i int) []float64 { return num.Row(vectors, p.config.Dim, i) }

// sweep shares a pass over the particles among the threads. On one thread such passes
// would be a third of a step on a fast device.
func (p *problem) sweep(n int, body func(lo, hi int)) { parallel.Sweep(p.config.Threads, n, body) }

// update is what a method is given for one update.
type update struct {
	now, next *frame
	info      *StepInfo
	forces    *forceTally
	given     bool // the start came from Settings.Init
}

// frame is the ensemble at one step, in the unbounded coordinates. An update
// writes the next frame, and takes effect when the two are swapped.
type frame struct {
	ensemble.State
	F        []float64 // f at X
	Gradient []float64 // ∇f at X, for MALA
	Coupled  []float64 // z, the particles of the coupled LMC
}

// method makes the updates of one run.
type method interface {
	// step fills u.next from u.now, and the method's own fields of u.info. It sets
	// u.next.F, unless the spec says skipsF and the step is not kept. If it fails it
	// must leave u.now and whatever parts lists as they were; u.forces is put back for it.
	// Tried again, it must make the same calls to the model in the same order.
	step(ctx context.Context, u update) error
}

// The interfaces below are optional in a method.

// critic is a method with warnings of its own.
type critic interface {
	warn(w *warnings, r *Result)
}

// adaptive is a method that warms up by itself and knows when to stop. While
// adapting is true, updates are not counted as steps and none is kept, and the
// method evaluates what it needs of the start. What an update will cost is not known, so the evaluator stops it at the budget.
type adaptive interface {
	adapting() bool
	// review is called after each update, once a kept draw is in the trace. It may
	// set info.ESS, Phase and EvalsLeft, and returns a reason if the run is to stop.
	review(trace *diag.Trace, info *StepInfo) StopReason
	// budget stands in for MaxEvals in a run that has neither that nor Steps. It
	// counts densities and gradients together.
	budget() int64
	// parts lists its state for a checkpoint, and restore reads that, of any format.
	parts() checkpoint.Parts
	restore(saved *checkpoint.Reader) error
	// approximation returns a whole number of ensembles from what the warm-up knows so far.
	approximation() archive.Points
	// describe sets the fields of r that are the method's own, and returns its warnings.
	describe(r *Result, h history) warnings
}

// history is what an adaptive method is told of a run, to describe it.
type history struct {
	summary       []diag.Summary
	approximation archive.Points // the draws, if they are approximate
	given         bool
}

// methodSpec is what the Sampler needs to know about a method before it runs.
type methodSpec struct {
	open     func(problem) method
	defaults func(*Settings, target.Target) error

	pairs   bool    // it calls Count or Sum
	skipsF  bool    // it evaluates f only at the steps that are kept
	adjusts bool    // it tests what the backend proposes, so frames hold ∇f and each is loaded anew
	spread  float64 // the standard deviation of the default starting law
	vectors int     // about how many arrays of N×d it holds, beside the positions

	needsSpread bool // it cannot leave a start that lies in a subspace
}

func (m Method) spec() (methodSpec, error) {
	fixed := methodSpec{defaults: fixedLengthDefaults, spread: 1, vectors: 1}
	switch m {
	case LMC:
		fixed.open, fixed.skipsF = newLMC, true
	case MALA:
		fixed.open, fixed.adjusts, fixed.vectors = newMALA, true, 3
	case EnLMC:
		fixed.open, fixed.pairs = newEnLMC, true
	case CEnLMC:
		fixed.open, fixed.pairs = newCEnLMC, true
	case CEnLMCMH:
		return methodSpec{open: newMH, defaults: mhDefaults, spread: 2, vectors: 1, needsSpread: true}, nil
	case CEnLMCFit:
		fixed.open, fixed.defaults, fixed.vectors = newFit, fitDefaults, 3
	default:
		return fixed, inputerr.Errorf("unknown method %q; the methods are lmc, mala, enlmc, cenlmc, cenlmc-fit and cenlmc-mh", m)
	}
	return fixed, nil
}
