package model

import (
	"context"

	"github.com/cenlmc/cenlmc/target"
)

// evaluator is what formulas, programs and servers have in common.
type evaluator interface {
	target.Target
	target.Batcher
	target.Pointwise
}

// described is a user's model as a target. It is always a Deriver and a
// Transformer, each of which counts as absent while it has no names.
type described struct {
	evaluator
	target.Transformer
	parameters []target.Parameter
	deriver    target.Deriver // may be nil
}

type scored struct {
	described
	target.BatchScorer
}

// setTarget makes a target that is a BatchScorer only if it has gradients. Its
// derived values are those of e, and then those of o.derived.
func (o *opener) setTarget(e evaluator, scorer target.BatchScorer, hasGradient bool) {
	d := described{evaluator: e, parameters: o.parameters, Transformer: &o.derived}
	d.deriver, _ = e.(target.Deriver)
	if o.Target = d; hasGradient {
		o.Target = scored{d, scorer}
	}
}

func (d described) Parameters() []target.Parameter { return d.parameters }

func (d described) DerivedNames() []string {
	if d.deriver == nil {
		return nil
	}
	return d.deriver.DerivedNames()
}

func (d described) DeriveBatch(ctx context.Context, logProb, derived, xs []float64) error {
	if d.deriver == nil {
		return d.LogProbBatch(ctx, logProb, xs)
	}
	return d.deriver.DeriveBatch(ctx, logProb, derived, xs)
}
