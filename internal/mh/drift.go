package mh

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// disagreement is the z score from which two samples have different laws.
const disagreement = 4.5

// drift returns the largest z score of a difference between two samples, in the
// place or the spread of f or of a coordinate, and the coordinate that differs most.
func drift(before, after archive.Sample) (axis int, score float64) {
	scores := make([]float64, after.Dim()+1)
	for k := range scores {
		value := func(s archive.Sample, i int) float64 {
			if k == s.Dim() {
				return s.F[i]
			}
			return s.At(i)[k]
		}
		column := make([]float64, after.Len())
		for i := range column {
			column[i] = value(after, i)
		}
		centre, spread := diag.CentreAndSpread(column)
		for _, fold := range []func(float64) float64{func(v float64) float64 { return v }, math.Abs} {
			moment := func(s archive.Sample, power func(float64) float64) float64 {
				return s.Mean(func(i int) float64 {
					offset := value(s, i) - centre
					return power(fold(offset / (2*spread + math.Abs(offset) + 1e-300))) // bounded, so that tails do not decide
				})
			}
			plain := func(v float64) float64 { return v }
			mean := moment(after, plain)
			variance := (moment(after, num.Square) - num.Square(mean) + 1e-6) * (1/max(before.Size, 1) + 1/max(after.Size, 1))
			scores[k] = max(scores[k], math.Abs(moment(before, plain)-mean)/math.Sqrt(variance))
		}
	}
	return linalg.Largest(scores[:after.Dim()]), slices.Max(scores)
}
