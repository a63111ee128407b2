// Package linalg has the dense linear algebra of cenlmc-mh. Its sums have a fixed
// order and no fused products, so that they give the same bits on every processor.
// Those of gonum make no such promise.
package linalg

import (
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Triangle is a lower triangular matrix, or the lower half of a symmetric one.
// Row k has k + 1 entries.
type Triangle [][]float64

func NewTriangle(n int) Triangle {
	all, t := make([]float64, n*(n+1)/2), make(Triangle, n)
	for k := range t {
		t[k], all = all[:k+1:k+1], all[k+1:]
	}
	return t
}

// Gram returns the weighted inner products of the columns.
func Gram(columns [][]float64, weights []float64) Triangle {
	g, step := NewTriangle(len(columns)), cached(len(columns))
	pieces, weighted, sums := make([][]float64, len(g)), make([]float64, min(step, len(weights))), make([]float64, len(g))
	for lo := 0; lo < len(weights); lo += step {
		some := weights[lo:min(lo+step, len(weights))]
		for k, row := range g {
			pieces[k] = columns[k][lo:][:len(some)]
			Dots(sums[:k+1], Multiply(weighted[:len(some)], pieces[k], some), pieces)
			AddScaled(row, 1, sums)
		}
	}
	return g
}

// cached returns how long a piece of each of so many columns is worked on at a time,
// for all to stay in a near cache.
func cached(columns int) int { return max(4096/(columns+1)&^31, 256) }

// small is the size up to which loops beat kernels in the four methods below. A kernel
// stalls on loading an entry of v that has just been stored alone.
const small = 96

// Apply replaces v by Lv.
func (t Triangle) Apply(v []float64) {
	for k := len(t) - 1; k >= 0; k-- {
		if len(t) <= small {
			v[k] = portable.Dot(t[k], v)
		} else {
			v[k] = Dot(t[k], v)
		}
	}
}

// ApplyTransposed replaces v by Lᵀv.
func (t Triangle) ApplyTransposed(v []float64) {
	for k, row := range t {
		if len(t) <= small {
			portable.AddScaled(v[:k], v[k], row)
		} else {
			AddScaled(v[:k], v[k], row)
		}
		v[k] *= row[k]
	}
}

// Solve replaces v by L⁻¹v.
func (t Triangle) Solve(v []float64) {
	for k, row := range t {
		switch {
		case k < short:
			v[k] = (v[k] - shortDot(row[:k], v)) / row[k]
		case k < small:
			v[k] = (v[k] - portable.Dot(row[:k], v)) / row[k]
		default:
			v[k] = (v[k] - Dot(row[:k], v)) / row[k]
		}
	}
}

// SolveTransposed replaces v by L⁻ᵀv.
func (t Triangle) SolveTransposed(v []float64) {
	for k := len(t) - 1; k >= 0; k-- {
		if v[k] /= t[k][k]; len(t) <= small {
			portable.AddScaled(v[:k], -v[k], t[k])
		} else {
			AddScaled(v[:k], -v[k], t[k])
		}
	}
}

// SolveColumns is Solve for many vectors, which are held by coordinate.
func (t Triangle) SolveColumns(columns [][]float64) {
	if len(t) == 0 {
		return
	}
	pieces := make([][]float64, len(t))
	for lo, step := 0, cached(len(t)); lo < len(columns[0]); lo += step {
		for k, row := range t {
			pieces[k] = columns[k][lo:min(lo+step, len(columns[0]))]
			Combine(pieces[k], -1, row[:k], pieces)
			Scale(pieces[k], 1/row[k])
		}
	}
}

func (t Triangle) LogDet() float64 {
	total := 0.0
	for k, row := range t {
		total += portable.Log(row[k])
	}
	return total
}

// Regress returns the weighted least-squares coefficients of some values on the columns,
// given the Cholesky factor of their Gram matrix, and the values times the weights.
func Regress(factor Triangle, columns [][]float64, weighted []float64) []float64 {
	c := make([]float64, len(columns))
	Dots(c, weighted, columns)
	factor.Solve(c)
	factor.SolveTransposed(c)
	return c
}

// Inverse returns the inverse of the symmetric matrix with this Cholesky factor.
func Inverse(factor Triangle) Triangle {
	out, unit := NewTriangle(len(factor)), make([]float64, len(factor))
	for k, row := range out {
		clear(unit)
		unit[k] = 1
		factor.Solve(unit)
		factor.SolveTransposed(unit)
		copy(row, unit)
	}
	return out
}
