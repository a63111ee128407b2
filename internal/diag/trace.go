// Package diag summarises draws, in bounded memory.
package diag

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/checkpoint"
)

// Summary describes the draws of one parameter. What cannot be computed is NaN.
type Summary struct {
	Mean, SD               float64
	Q05, Q50, Q95          float64
	MCSE                   float64 // the Monte Carlo standard error of Mean
	ESSBulk, ESSTail, RHat float64
}

// Trace collects the draws of an ensemble. Each particle is a chain.
type Trace struct {
	dim        int
	count      int
	mean, sum2 []float64
}

// NewTrace returns an empty Trace.
func NewTrace(particles, dim int) *Trace {
	return &Trace{dim: dim, mean: make([]float64, dim), sum2: make([]float64, dim)}
}

// Add takes one draw: a row for each particle. It does not keep x.
func (t *Trace) Add(x []float64) {
	for ; len(x) > 0; x = x[t.dim:] {
		t.count++
		for k, v := range x[:t.dim] {
			delta := v - t.mean[k]
			t.mean[k] += delta / float64(t.count)
			t.sum2[k] += float64(delta * (v - t.mean[k]))
		}
	}
}

// Summarize describes each parameter.
func (t *Trace) Summarize() []Summary {
	nan := math.NaN()
	summaries := make([]Summary, t.dim)
	for k := range summaries {
		summaries[k] = Summary{t.mean[k], math.Sqrt(t.sum2[k] / float64(t.count-1)), nan, nan, nan, nan, nan, nan, nan}
	}
	return summaries
}

// Parts lists the state for a checkpoint.
func (t *Trace) Parts() checkpoint.Parts {
	return checkpoint.Parts{"count": &t.count, "mean": &t.mean, "sum2": &t.sum2}
}
