package linalg

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// This file checks the lengths for the kernels of package simd. The first slice sets
// the length, and the others may be longer. Entry by entry, dst may be an input.

var (
	level   = simd.Best()
	kernels = level.Dense()
)

// short is the length below which a loop is faster than a kernel.
const short = 12

// Dot returns the inner product of a and b.
func Dot(a, b []float64) float64 {
	if len(a) < short {
		return shortDot(a, b)
	}
	return kernels.Dot(a, b[:len(a)])
}

func shortDot(a, b []float64) (sum float64) {
	for i, v := range b[:len(a)] {
		sum += float64(a[i] * v)
	}
	return sum
}

// Weighted returns the weighted inner product of a and b.
func Weighted(a, b, weights []float64) float64 {
	return kernels.Weighted(a, b[:len(a)], weights[:len(a)])
}

// ProductMoments returns the weighted sums of t = (a·b − mean)·c, and of t².
func ProductMoments(a, b []float64, mean float64, c, weights []float64) (first, second float64) {
	return kernels.Moments(a, b[:len(a)], mean, c[:len(a)], weights[:len(a)])
}

// Sum returns the sum of the values.
func Sum(values []float64) float64 { return kernels.Sum(values) }

// Least returns the index of the first least value that is not NaN, or else 0.
func Least(values []float64) int { return kernels.Least(values) }

// AddScaled adds c times x to dst.
func AddScaled(dst []float64, c float64, x []float64) {
	if len(dst) < short {
		portable.AddScaled(dst, c, x)
	} else {
		kernels.AddScaled(dst, c, x[:len(dst)])
	}
}

// Multiply stores the products of the entries of a and b in dst, and returns it.
func Multiply(dst, a, b []float64) []float64 {
	kernels.Multiply(dst, a[:len(dst)], b[:len(dst)])
	return dst
}

// Divide stores the quotients of the entries of a and b in dst, and returns it.
func Divide(dst, a, b []float64) []float64 {
	kernels.Divide(dst, a[:len(dst)], b[:len(dst)])
	return dst
}

// Affine stores scale·x + shift in dst, and returns it.
func Affine(dst []float64, scale float64, x []float64, shift float64) []float64 {
	kernels.Affine(dst, x[:len(dst)], scale, shift)
	return dst
}

// Scale multiplies v by c.
func Scale(v []float64, c float64) {
	if len(v) >= short {
		kernels.Affine(v, v, c, math.Copysign(0, -1)) // which changes no sum
		return
	}
	for i := range v {
		v[i] *= c
	}
}

// Rational stores (1 + rate·x)⁻⁴ in dst, and (1 + rate·x)⁻⁵ in x.
func Rational(dst, x []float64, rate float64) { kernels.Rational(dst, x[:len(dst)], rate) }

// Log replaces each value by its portable.Log, and returns them.
func Log(values []float64) []float64 {
	kernels.Log(values)
	return values
}

// Exp replaces each value by its portable.Exp, and returns them.
func Exp(values []float64) []float64 {
	level.Exp(values)
	return values
}

// Dots stores in each dst[j] the inner product of x and columns[j].
func Dots(dst, x []float64, columns [][]float64) {
	kernels.Dots(dst, x, checked(columns, len(dst), len(x)))
}

// Combine adds scale times c[j] times columns[j] to dst, for each j of c.
func Combine(dst []float64, scale float64, c []float64, columns [][]float64) {
	kernels.Combine(dst, scale, c, checked(columns, len(c), len(dst)))
}

// Distances stores in dst the squared distances from z to the first points, which are held by coordinate.
func Distances(dst, z []float64, columns [][]float64) {
	kernels.Distances(dst, z, checked(columns, len(z), len(dst)))
}

// Bumps is Distances, and with b = 1/(1 + rate·dst) it stores weights·b⁵ in pulls and
// returns Σ weights·b⁴. The rate is positive.
func Bumps(dst, pulls, z []float64, columns [][]float64, weights []float64, rate float64) float64 {
	return kernels.Bumps(dst, pulls[:len(dst)], z, checked(columns, len(z), len(dst)), weights[:len(dst)], rate)
}

// Ridges has the b of Bumps, and l = 1 + Σ x[j]·knots[j]. It stores weights·b⁴·l in shares
// and weights·b⁵·l² in pulls, and returns Σ weights·b⁴·l², which is not finite unless x is.
func Ridges(shares, pulls, z []float64, columns [][]float64, x []float64, knots [][]float64, weights []float64, rate float64) float64 {
	n := len(shares)
	return kernels.Ridges(shares, pulls[:n], z, checked(columns, len(z), n), x, checked(knots, len(x), n), weights[:n], rate)
}

// checked returns the first count columns, and panics if one is shorter than length.
func checked(columns [][]float64, count, length int) [][]float64 {
	for _, column := range columns[:count] {
		_ = column[:length:len(column)]
	}
	return columns[:count]
}
