package python

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/eval"
	"github.com/cenlmc/cenlmc/target"
)

// Target returns the model. It is a BatchScorer and a Starter only if Python has said so.
func (c *Client) Target() target.Target {
	f, start := function{c}, quantileLaw{c.model.Quantiles, c.model.Parameters}
	switch {
	case c.model.Gradient && start.quantiles != nil:
		return struct {
			scored
			quantileLaw
		}{scored{f}, start}
	case c.model.Gradient:
		return scored{f}
	case start.quantiles != nil:
		return struct {
			function
			quantileLaw
		}{f, start}
	}
	return f
}

// function is an eval.Scheduler, since Python has the workers.
type function struct{ client *Client }

func (f function) Dim() int                       { return len(f.client.model.Parameters) }
func (f function) Parameters() []target.Parameter { return f.client.model.Parameters }
func (f function) DerivedNames() []string         { return f.client.model.Derived }
func (f function) TransformedNames() []string     { return f.client.model.Transformed }

func (f function) Schedule(ctx context.Context, batch eval.Batch, deliver func(eval.Answers) error) error {
	if batch.Gradient {
		return f.client.ask(ctx, kindGradients, batch.X, batch.Deadline, f.Dim(), deliver)
	}
	return f.client.ask(ctx, kindDensities, batch.X, batch.Deadline, 1+len(f.DerivedNames()), deliver)
}

func (f function) DeriveBatch(ctx context.Context, logProb, derived, xs []float64) error {
	width := len(f.DerivedNames())
	rows := make([]float64, len(logProb)*(1+width))
	err := f.client.fill(ctx, kindDensities, rows, xs)
	for i := range logProb {
		row := num.Row(rows, 1+width, i)
		logProb[i] = row[0]
		copy(num.Row(derived, width, i), row[1:])
	}
	return err
}

func (f function) LogProbBatch(ctx context.Context, dst, xs []float64) error {
	return f.DeriveBatch(ctx, dst, make([]float64, len(dst)*len(f.DerivedNames())), xs)
}

func (f function) LogProb(x []float64) float64 {
	return target.BatchFunc(len(x), f.LogProbBatch).LogProb(x)
}

func (f function) TransformBatch(ctx context.Context, dst, xs []float64) error {
	return f.client.fill(ctx, kindTransform, dst, xs)
}

type scored struct{ function }

func (s scored) ScoreBatch(ctx context.Context, dst, xs []float64) error {
	return s.client.fill(ctx, kindGradients, dst, xs)
}

// quantileLaw draws each parameter by itself, uniformly between two of its quantiles,
// and then makes integers whole and has each simplex sum to 1.
type quantileLaw struct {
	quantiles  [][]float64
	parameters []target.Parameter
}

func (l quantileLaw) Start(x []float64, src rand.Source) {
	random := rand.New(src)
	for k, quantiles := range l.quantiles {
		below, part := math.Modf(float64(random.Float64() * float64(len(quantiles)-1)))
		low, high := quantiles[int(below)], quantiles[min(int(below)+1, len(quantiles)-1)]
		if x[k] = min(max(low, float64((1-part)*low)+float64(part*high)), high); l.parameters[k].Integer {
			x[k] = math.Round(x[k])
		}
	}
	for k := 0; k < len(x); k += max(l.parameters[k].Simplex, 1) {
		parts := x[k:][:l.parameters[k].Simplex]
		sum := num.Sum(parts)
		for i := range parts {
			parts[i] /= sum
		}
	}
}
