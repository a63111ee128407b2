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
	g, weighted := NewTriangle(len(columns)), make([]float64, len(weights))
	for k, row := range g {
		Multiply(weighted, columns[k], weights)
		Dots(row, weighted, columns)
	}
	return g
}

// Apply replaces v by Lv.
func (t Triangle) Apply(v []float64) {
	for k := len(t) - 1; k >= 0; k-- {
		v[k] = Dot(t[k], v)
	}
}

// ApplyTransposed replaces v by Lᵀv.
func (t Triangle) ApplyTransposed(v []float64) {
	for k, row := range t {
		AddScaled(v[:k], v[k], row)
		v[k] *= row[k]
	}
}

// Solve replaces v by L⁻¹v.
func (t Triangle) Solve(v []float64) {
	for k, row := range t {
		if k < short {
			v[k] = (v[k] - shortDot(row[:k], v)) / row[k]
		} else {
			v[k] = (v[k] - Dot(row[:k], v)) / row[k]
		}
	}
}

// SolveTransposed replaces v by L⁻ᵀv.
func (t Triangle) SolveTransposed(v []float64) {
	for k := len(t) - 1; k >= 0; k-- {
		v[k] /= t[k][k]
		AddScaled(v[:k], -v[k], t[k])
	}
}

// SolveColumns is Solve for many vectors, which are held by coordinate.
func (t Triangle) SolveColumns(columns [][]float64) {
	for k, row := range t {
		Combine(columns[k], -1, row[:k], columns)
		Scale(columns[k], 1/row[k])
	}
}

func (t Triangle) LogDet() float64 {
	total := 0.0
	for k, row := range t {
		total += portable.Log(row[k])
	}
	return total
}

// Regress returns the weighted least-squares coefficients of y on the columns,
// given the Cholesky factor of their Gram matrix.
func Regress(factor Triangle, columns [][]float64, y, weights []float64) []float64 {
	weighted, c := Multiply(make([]float64, len(y)), y, weights), make([]float64, len(columns))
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
