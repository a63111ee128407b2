package diag

import (
	"math"
	"math/bits"
	"slices"
)

// Quantile returns NumPy's default quantile of x, which holds no NaN, in linear
// time. It reorders x. The quantile of nothing is NaN.
func Quantile(x []float64, p float64) float64 {
	if len(x) == 0 {
		return math.NaN()
	}
	whole, fraction := math.Modf(float64(p * float64(len(x)-1)))
	k := int(whole)
	partition(x, k)
	if fraction == 0 {
		return x[k]
	}
	half := float64(fraction * (float64(slices.Min(x[k+1:])/2) - float64(x[k]/2)))
	return x[k] + half + half
}

// partition puts x[k] where sorting would, with nothing larger before it and
// nothing smaller after. After too many poor pivots it sorts what is left.
func partition(x []float64, k int) {
	for tries := 2 * bits.Len(uint(len(x))); len(x) > 16 && tries > 0; tries-- {
		a, b, c := x[0], x[len(x)/2], x[len(x)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		less := moveBelow(x, pivot)
		if less == 0 { // the pivot is the least value, and there may be many of it
			if less = moveBelow(x, math.Nextafter(pivot, math.Inf(1))); k < less {
				return
			}
		}
		if k < less {
			x = x[:less]
		} else {
			x, k = x[less:], k-less
		}
	}
	slices.Sort(x)
}

// moveBelow moves the values below limit to the front, and counts them. It is
// written to compile without an unpredictable branch.
func moveBelow(x []float64, limit float64) int {
	count := 0
	for i, v := range x {
		x[i], x[count] = x[count], v
		step := 0
		if v < limit {
			step = 1
		}
		count += step
	}
	return count
}

// CentreAndSpread returns the median, and the distance from it that holds 68% of
// the values. It leaves their distances in values.
func CentreAndSpread(values []float64) (centre, spread float64) {
	centre = Quantile(values, 0.5)
	for i, v := range values {
		values[i] = math.Abs(v - centre)
	}
	return centre, Quantile(values, 0.68)
}
