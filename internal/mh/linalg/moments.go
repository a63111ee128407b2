package linalg

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// Factor returns the Cholesky factor of Σ_i v_i·v_iᵀ, for the vectors v_i. It never
// forms that matrix, so it keeps twice as many digits of a thin direction.
func Factor(vectors [][]float64) Triangle {
	dim := len(vectors[0])
	l, basis := NewTriangle(dim), Table(dim, len(vectors))
	for k, row := range l {
		for i, v := range vectors {
			basis[k][i] = v[k]
		}
		whole := Length(basis[k])
		for j := range k {
			row[j] = Dot(basis[k], basis[j])
			AddScaled(basis[k], -row[j], basis[j])
		}
		row[k] = max(Length(basis[k]), LeastPivot*whole, 1e-150)
		Scale(basis[k], 1/row[k])
	}
	return l
}

// Widths returns, for the law whose covariance has this factor, the standard
// deviation of each coordinate, and what is left of it once all others are fixed.
func (t Triangle) Widths() (marginal, conditional []float64) {
	unit := make([]float64, len(t))
	for k, row := range t {
		clear(unit)
		unit[k] = 1
		t.Solve(unit)
		marginal, conditional = append(marginal, Length(row)), append(conditional, 1/Length(unit))
	}
	return marginal, conditional
}

// Moments returns the weighted mean of the rows, and the Cholesky factor of their
// covariance. It overwrites them.
func Moments(rows [][]float64, weights []float64) (mean []float64, factor Triangle) {
	origin, total := slices.Clone(rows[0]), num.Sum(weights) // which keeps the digits of a narrow sample far from zero
	mean = make([]float64, len(origin))
	for i, row := range rows {
		AddScaled(row, -1, origin)
		AddScaled(mean, weights[i]/total, row)
	}
	for i, row := range rows {
		AddScaled(row, -1, mean)
		Scale(row, math.Sqrt(weights[i]/total))
	}
	AddScaled(mean, 1, origin)
	return mean, Factor(rows)
}

// Unknowns returns the number of coefficients of a quadratic, or of parameters of a
// normal law with its mass.
func Unknowns(dim int) int { return (dim + 1) * (dim + 2) / 2 }
