// Package target describes the density to be sampled, and has the built-in ones.
//
// A Target needs two methods, and [Func] and [BatchFunc] make one of a function. The other interfaces here are optional, and the
// sampler uses those that it finds. All of them work in the user's own
// coordinates: the sampler applies the transforms that bounds need.
package target

import (
	"context"
	"math/rand/v2"
)

// Target is a log density, known up to a constant. The distributions of gonum's
// distmv are Targets as they are.
//
// Methods are called from several goroutines at once, unless the sampler is
// given one worker. They must not keep or change x.
type Target interface {
	// Dim returns the number of parameters.
	Dim() int
	// LogProb returns log p(x), which is −f(x), and −Inf outside the support.
	LogProb(x []float64) float64
}

// Scorer is a Target with a gradient. One without gets central differences
// where a method needs a gradient.
type Scorer interface {
	// ScoreInput stores the gradient of LogProb at x in score, and returns score.
	ScoreInput(score, x []float64) []float64
}

// Batcher is a Target that evaluates many points in one call, or that can fail.
// The sampler then never calls LogProb.
type Batcher interface {
	// LogProbBatch stores in dst the log density at each row of xs, which holds
	// len(dst) points one after another. A value must not depend on the rest of
	// the batch. An error stops the run.
	LogProbBatch(ctx context.Context, dst, xs []float64) error
}

// BatchScorer is to Scorer as Batcher is to Target.
type BatchScorer interface {
	// ScoreBatch stores in each row of dst the gradient at that row of xs.
	ScoreBatch(ctx context.Context, dst, xs []float64) error
}

// Starter is a Target with a starting law of its own.
type Starter interface {
	// Start draws one starting point into x, with no randomness but src.
	Start(x []float64, src rand.Source)
}

// Describer is a Target that names or bounds its parameters.
type Describer interface {
	// Parameters returns Dim descriptions, in order.
	Parameters() []Parameter
}

// Pointwise is a Batcher or BatchScorer whose calls have no fixed cost. The sampler
// then sends it chunks that last about two milliseconds, which balances the workers
// and keeps progress moving. Any other gets one large chunk for each worker.
type Pointwise interface {
	// Pointwise is a marker, and is never called.
	Pointwise()
}

// StepAdviser is a Target that knows a step size for the methods that need one.
type StepAdviser interface {
	// StableStep returns an h at which LMC is stable. It becomes the default.
	StableStep() float64
}

// PaperExample is a Target on which the published methods default to the values
// of the paper's section 4 as they stand. For any other they are scaled to its
// dimension and step size.
type PaperExample interface {
	// PaperDefaults is a marker, and is never called.
	PaperDefaults()
}

// Wrapper is a Target that only passes evaluations on, for example to other
// processes. The sampler evaluates the Wrapper, and asks the Target inside for all
// else: its Dim, and whether it is a Starter, Describer, Transformer, StepAdviser or
// PaperExample.
type Wrapper interface {
	// Unwrap returns the Target inside.
	Unwrap() Target
}

// Parameter describes one coordinate. The zero value is unnamed and unbounded.
type Parameter struct {
	Name string `json:"name"`

	// Lower and Upper bound the parameter; nil is no bound. Write new(0.0) for zero.
	Lower *float64 `json:"lower,omitempty"`
	Upper *float64 `json:"upper,omitempty"`

	// Periodic joins Lower to Upper. Without them the range is −π to π.
	Periodic bool `json:"periodic,omitempty"`

	// Ordered keeps the parameter above the one before it, which must have the
	// same bounds.
	Ordered bool `json:"ordered,omitempty"`

	// Integer makes the parameter a whole number from Lower to Upper, both included.
	// The target's gradient for it is ignored. Only the Metropolis methods take one.
	Integer bool `json:"integer,omitempty"`

	// Simplex, if not 0, is the number of components of the simplex that this parameter
	// is one of. They stand in a row and each has the same Simplex. They are positive
	// and sum to 1, and the density is with respect to all but the last.
	Simplex int `json:"simplex,omitempty"`

	// Init, if not nil, is the range in which particles start, uniformly.
	Init *[2]float64 `json:"init,omitempty"`
}
