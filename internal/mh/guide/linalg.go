package guide

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// The sums here have a fixed order and no fused products, so that they give the
// same bits on every processor. Those of gonum make no such promise.

// combine adds sign times c[j] times columns[j] to dst, for each j of c.
func combine(dst []float64, sign float64, c []float64, columns [][]float64) {
	for ; len(c) >= 4; c, columns = c[4:], columns[4:] { // four at a time, to pass over dst less often
		c0, c1, c2, c3 := sign*c[0], sign*c[1], sign*c[2], sign*c[3]
		x0, x1, x2, x3 := columns[0][:len(dst)], columns[1][:len(dst)], columns[2][:len(dst)], columns[3][:len(dst)]
		for i := range dst {
			dst[i] += (float64(c0*x0[i]) + float64(c1*x1[i])) + (float64(c2*x2[i]) + float64(c3*x3[i]))
		}
	}
	for j, v := range c {
		portable.AddScaled(dst, sign*v, columns[j])
	}
}

// multiply stores the products of the entries of a and b in dst, and returns it.
func multiply(dst, a, b []float64) []float64 {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
	return dst
}

func scale(v []float64, c float64) {
	for i := range v {
		v[i] *= c
	}
}

// table returns count slices of the given length.
func table(count, length int) [][]float64 {
	all, rows := make([]float64, count*length), make([][]float64, count)
	for k := range rows {
		rows[k] = all[k*length : (k+1)*length : (k+1)*length]
	}
	return rows
}

// triangle is a lower triangular matrix, or the lower half of a symmetric one.
// Row k has k + 1 entries.
type triangle [][]float64

func newTriangle(n int) triangle {
	all, t := make([]float64, n*(n+1)/2), make(triangle, n)
	for k := range t {
		t[k], all = all[:k+1:k+1], all[k+1:]
	}
	return t
}

// gram returns the weighted inner products of the columns.
func gram(columns [][]float64, weights []float64) triangle {
	g, weighted := newTriangle(len(columns)), make([]float64, len(weights))
	for k, row := range g {
		multiply(weighted, columns[k], weights)
		for j := range row {
			row[j] = portable.Dot(weighted, columns[j])
		}
	}
	return g
}

// leastPivot is the share of its variance that a coordinate keeps when the
// others seem to fix it. Less than this is rounding error.
const leastPivot = 1e-14

// cholesky factors a symmetric matrix. It raises the pivots that are too small,
// so the factor always has an inverse.
func (t triangle) cholesky() triangle {
	l := newTriangle(len(t))
	for k, row := range l {
		for j := range k {
			row[j] = (t[k][j] - portable.Dot(row[:j], l[j])) / l[j][j]
		}
		row[k] = math.Sqrt(max(t[k][k]-portable.Dot(row[:k], row), leastPivot*t[k][k], 1e-100))
	}
	return l
}

// apply replaces v by Lv.
func (t triangle) apply(v []float64) {
	for k := len(t) - 1; k >= 0; k-- {
		v[k] = portable.Dot(t[k], v)
	}
}

// applyTransposed replaces v by Lᵀv.
func (t triangle) applyTransposed(v []float64) {
	for k, row := range t {
		portable.AddScaled(v[:k], v[k], row)
		v[k] *= row[k]
	}
}

// solve replaces v by L⁻¹v.
func (t triangle) solve(v []float64) {
	for k, row := range t {
		v[k] = (v[k] - portable.Dot(row[:k], v)) / row[k]
	}
}

// solveTransposed replaces v by L⁻ᵀv.
func (t triangle) solveTransposed(v []float64) {
	for k := len(t) - 1; k >= 0; k-- {
		v[k] /= t[k][k]
		portable.AddScaled(v[:k], -v[k], t[k])
	}
}

// solveColumns is solve for many vectors, which are held by coordinate.
func (t triangle) solveColumns(columns [][]float64) {
	for k, row := range t {
		combine(columns[k], -1, row[:k], columns)
		scale(columns[k], 1/row[k])
	}
}

func (t triangle) logDet() float64 {
	total := 0.0
	for k, row := range t {
		total += portable.Log(row[k])
	}
	return total
}

// regress returns the weighted least-squares coefficients of y on the columns,
// given the Cholesky factor of their Gram matrix.
func regress(factor triangle, columns [][]float64, y, weights []float64) []float64 {
	weighted, c := multiply(make([]float64, len(y)), y, weights), make([]float64, len(columns))
	for j, column := range columns {
		c[j] = portable.Dot(weighted, column)
	}
	factor.solve(c)
	factor.solveTransposed(c)
	return c
}
