package target

import "context"

// A run keeps derived values beside each draw, and summarises them. They have no
// effect on the draws. A Target may be both a Deriver and a Transformer, and the
// Deriver's values then come first. Either one counts as absent if it has no names.

// Deriver is a Target whose evaluation yields values beside the log density, such
// as a prediction of the model. They are kept from that evaluation, so approximate
// draws, at which the model was never called, have NaN for them.
type Deriver interface {
	// DerivedNames names the values.
	DerivedNames() []string
	// DeriveBatch is LogProbBatch that also stores a row of derived for each point.
	// The sampler calls it in place of LogProb and LogProbBatch. A row is not read
	// where the log density is not finite.
	DeriveBatch(ctx context.Context, logProb, derived, xs []float64) error
}

// Transformer is a Target with derived values that are cheap functions of the
// parameters. They are computed for the draws alone, approximate ones too, by one
// goroutine at a time, and that is not counted as evaluating the model.
type Transformer interface {
	// TransformedNames names the values.
	TransformedNames() []string
	// TransformBatch stores in each row of dst the values at that row of xs.
	TransformBatch(ctx context.Context, dst, xs []float64) error
}
