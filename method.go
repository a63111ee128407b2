package cenlmc

import (
	"context"

	"github.com/cenlmc/cenlmc/internal/base/checkpoint"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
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
	CEnLMCMH  Method = "cenlmc-mh"  // a fitted force and a Metropolis test: exact, and the default
)

// method makes the updates of one Sampler.
type method interface {
	// step fills s.next from s.now, and the method's own fields of info. It sets
	// s.next.F, unless the spec says skipsF. If it fails it must leave s.now and
	// whatever parts lists as they were; s.tally is put back for it.
	step(ctx context.Context, info *StepInfo) error
}

// The interfaces below are optional in a method.

// stateful is a method with more to save than the ensemble and the tally.
type stateful interface {
	parts() checkpoint.Parts
}

// critic is a method with warnings of its own.
type critic interface {
	warnings(r *Result) []string
}

// adaptive is a method that warms up by itself and knows when to stop. While
// adapting is true, updates are not counted as steps and none is kept.
type adaptive interface {
	adapting() bool
	// review is called after each update, once a kept draw is in s.trace. It
	// may set info.ESS and s.tally.Stopped.
	review(info *StepInfo)
	// budget stands in for MaxEvals in a run that has neither that nor Steps.
	budget() int64
	// cost is the most evaluations of f that the next update can make.
	cost() int64
}

// methodSpec is what the Sampler needs to know about a method before it runs.
type methodSpec struct {
	open     func(*Sampler) method
	defaults func(*Settings, target.Target) error

	pairs   bool    // it calls Count or Sum
	skipsF  bool    // it does not evaluate f at the new positions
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
		fixed.open, fixed.vectors = newMALA, 3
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
