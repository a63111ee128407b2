package target

import (
	"context"
	"math"
)

// Func returns the Target of dim parameters whose log density is logProb. Bounds
// and names go in the sampler's Settings.Parameters.
func Func(dim int, logProb func(x []float64) float64) Target { return pointFunc{dim, logProb} }

type pointFunc struct {
	dim     int
	logProb func(x []float64) float64
}

func (f pointFunc) Dim() int                    { return f.dim }
func (f pointFunc) LogProb(x []float64) float64 { return f.logProb(x) }

// BatchFunc returns the Target of dim parameters for a model that evaluates many
// points in one call, or that can fail. logProb has the contract of
// [Batcher.LogProbBatch].
//
// The result is a Batcher. Its LogProb, which the sampler never calls, is a batch
// of one point, and NaN if that fails.
func BatchFunc(dim int, logProb func(ctx context.Context, dst, xs []float64) error) Target {
	return batchFunc{dim, logProb}
}

type batchFunc struct {
	dim     int
	logProb func(ctx context.Context, dst, xs []float64) error
}

func (f batchFunc) Dim() int { return f.dim }

func (f batchFunc) LogProbBatch(ctx context.Context, dst, xs []float64) error {
	return f.logProb(ctx, dst, xs)
}

func (f batchFunc) LogProb(x []float64) float64 {
	var value [1]float64
	if f.logProb(context.Background(), value[:], x) != nil {
		return math.NaN()
	}
	return value[0]
}
