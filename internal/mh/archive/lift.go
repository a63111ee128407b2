package archive

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Lift says how much to raise a law's tails: by a share of how far f is above its
// median, up to a most. A bounded lift leaves the heaviest tail proper.
type Lift struct{ Share, Most float64 }

// NewLift returns the Lift by a factor of up to exp(most), which it reaches where f is
// some five sds above its median, in a normal law of this dimension.
func NewLift(most float64, dim int) Lift {
	return Lift{0.22 * most / math.Sqrt(float64(2+dim)/2), most}
}

// At returns the log of the factor by which the density is raised, where f is so far above its median.
func (l Lift) At(above float64) float64 { return min(l.Share*max(above, 0), l.Most) }

// MedianF returns the median of f.
func (s Sample) MedianF() float64 {
	order, half := s.Ranking(), num.Sum(s.Weights)/2
	for _, i := range order {
		if half -= s.Weights[i]; half <= 0 {
			return s.F[i]
		}
	}
	return math.NaN()
}

// Lifted returns the sample of the law with raised tails.
func (s Sample) Lifted(l Lift) Sample {
	out, median := Sample{Points{s.X, slices.Clone(s.F)}, slices.Clone(s.Weights), 0}, s.MedianF()
	for i, f := range s.F {
		out.F[i] -= l.At(f - median)
		out.Weights[i] *= portable.Exp(l.At(f - median))
	}
	out.Size = s.Size * min(Kish(out.Weights)/Kish(s.Weights), 1)
	return out
}
