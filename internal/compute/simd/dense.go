package simd

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// SumLanes is the number of partial sums of a Dense kernel. Term i goes to sum
// i mod SumLanes, and then the upper half is added to the lower until one is left.
const SumLanes = 16

// Strip holds one coordinate of several vectors.
type Strip = [16]float64

// Dense has kernels for slices of any length, and for matrices that are lists of
// them. Every product is rounded. No kernel checks a length: the other slices and
// the columns must be as long as the first slice, or as a in Dots. Where a kernel
// goes entry by entry, dst may be one of its inputs.
type Dense struct {
	Multiply  func(dst, a, b []float64)                    // dst = a·b
	Divide    func(dst, a, b []float64)                    // dst = a/b
	Affine    func(dst, a []float64, scale, shift float64) // dst = a·scale + shift
	AddScaled func(dst []float64, c float64, a []float64)  // dst += c·a
	Rational  func(dst, x []float64, rate float64)         // dst, x = (1 + rate·x)⁻⁴, (1 + rate·x)⁻⁵

	Sum  func(a []float64) float64
	Dot  func(a, b []float64) float64
	Dots func(dst, a []float64, columns [][]float64) // dst[j] = Dot(a, columns[j])

	// Weighted returns Σ a·b·weights. Moments returns Σ t·weights and Σ t²·weights,
	// where t = (a·b − mean)·c and mean is finite.
	Weighted func(a, b, weights []float64) float64
	Moments  func(a, b []float64, mean float64, c, weights []float64) (first, second float64)

	// These take a column for each of c, in order.
	Combine   func(dst []float64, scale float64, c []float64, columns [][]float64) // dst += Σ scale·c[j]·columns[j]
	Distances func(dst, c []float64, columns [][]float64)                          // dst = Σ (columns[j] − c[j])²

	// Bumps is Distances, and with b = 1/(1 + rate·dst) it stores weights·b⁵ in pulls
	// and returns Σ weights·b⁴. The rate is positive.
	Bumps func(dst, pulls, c []float64, columns [][]float64, weights []float64, rate float64) float64

	// Ridges has the b of Bumps, and l = 1 + Σ x[j]·knots[j]. It stores weights·b⁴·l in
	// shares and weights·b⁵·l² in pulls, and returns Σ weights·b⁴·l², or perhaps NaN if x is not finite.
	Ridges func(shares, pulls, c []float64, columns [][]float64, x []float64, knots [][]float64, weights []float64, rate float64) float64

	// Substitute solves a lower triangular system in place, for each lane of the
	// strips. It needs a Strip for each row, and k + 1 entries in row k.
	Substitute func(strips []Strip, rows [][]float64)

	least func(a []float64) int // for a multiple of SumLanes
	logs  func(x []float64) int // does some at the front, and counts them
}

// Least returns the index of the first least value that is not NaN, or else 0.
func (d *Dense) Least(a []float64) int {
	whole := len(a) - len(a)%SumLanes
	if whole == 0 {
		return leastGo(a)
	}
	at := d.least(a[:whole])
	for i := whole; i < len(a); i++ {
		if a[i] < a[at] || math.IsNaN(a[at]) && !math.IsNaN(a[i]) {
			at = i
		}
	}
	return at
}

// Log replaces each value by portable.Log of it.
func (d *Dense) Log(x []float64) {
	for x = x[d.logs(x):]; len(x) > 0; x = x[1+d.logs(x[1:]):] {
		x[0] = portable.Log(x[0])
	}
}
