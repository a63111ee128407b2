package guide

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// A sample says little of how wide the target is until it has spread over it,
// and its covariance is noisy. The values of f say so at once. So one component
// comes from a quadratic fitted to them, within these limits on extrapolation.
const (
	leastCurvature = 0.03 // the normal is at most 1/√this times as wide as the sample,
	longestShift   = 3    // and this far from it in its own sds, times √d
)

// quadratic is c + b·y + Σ_j≤k H_kj·y_j·y_k, in the basis of Hermite polynomials,
// which is orthonormal where y is standard normal. It is held as c, b, and the rows of H.
type quadratic []float64

func (q quadratic) parts(dim int) (linear []float64, square linalg.Triangle) {
	square = make(linalg.Triangle, dim)
	for k, rest := 0, q[1+dim:]; k < dim; k++ {
		square[k], rest = rest[:k+1], rest[k+1:]
	}
	return q[1 : 1+dim], square
}

// evaluate stores the value at each point of c in dst.
func (q quadratic) evaluate(dst []float64, c cloud, work []float64) {
	linear, square := q.parts(len(c.columns))
	constant := q[0]
	clear(dst)
	for k, column := range c.columns {
		diagonal := float64(square[k][k] / math.Sqrt2)
		constant -= diagonal
		linalg.Affine(work, diagonal, column, linear[k])
		linalg.Combine(work, 1, square[k][:k], c.columns)
		linalg.AddScaled(dst, 1, linalg.Multiply(work, work, column))
	}
	linalg.Affine(dst, 1, dst, constant)
}

// project is the transpose of evaluate: it sums each basis function with the weights.
func (q quadratic) project(weights []float64, c cloud) {
	linear, square := q.parts(len(c.columns))
	q[0] = linalg.Sum(weights)
	for k, row := range linalg.Gram(c.columns, weights) {
		linear[k] = linalg.Dot(weights, c.columns[k])
		copy(square[k], row)
		square[k][k] = (row[k] - q[0]) / math.Sqrt2
	}
}

// fitQuadratic solves the weighted least squares by conjugate gradients, which
// costs d² a point where a direct solve costs d⁴. It leaves the residuals in values.
func fitQuadratic(c cloud, values []float64) quadratic {
	dim := len(c.columns)
	vectors, work := linalg.Table(3, (dim+1)*(dim+2)/2), linalg.Table(2, len(values))
	q, slope, direction := quadratic(vectors[0]), quadratic(vectors[1]), quadratic(vectors[2])
	before := math.Inf(1)
	for range 40 {
		slope.project(linalg.Multiply(work[0], values, c.weights), c)
		steepness := linalg.Dot(slope, slope)
		if !(steepness > 1e-5+float64(0.001*linalg.Dot(work[0], values))) {
			break
		}
		linalg.Scale(direction, steepness/before)
		linalg.AddScaled(direction, 1, slope)
		direction.evaluate(work[0], c, work[1])
		step := steepness / linalg.Weighted(work[0], work[0], c.weights)
		linalg.AddScaled(q, step, direction)
		linalg.AddScaled(values, -step, work[0])
		before = steepness
	}
	return q
}

// fitNormal returns the normal whose log density best fits −energies on the white
// cloud c, and the variance of its error at a new point, which may be +Inf.
func fitNormal(c cloud, energies []float64) (normal student, misfit float64) {
	dim := len(c.columns)
	// Flatter weights put more of the points to use.
	c.weights = slices.Clone(c.weights)
	for i, w := range c.weights {
		c.weights[i] = math.Sqrt(w)
	}
	linalg.Scale(c.weights, 1/linalg.Sum(c.weights))
	spare := 1 - float64(float64((dim+1)*(dim+2)/2)*linalg.Dot(c.weights, c.weights))
	if spare < 0.3 {
		return normal, math.Inf(1)
	}
	rest := make([]float64, len(energies)) // the energies, less those of a standard normal
	linalg.Distances(rest, make([]float64, dim), c.columns)
	linalg.Scale(rest, -0.5)
	linalg.AddScaled(rest, 1, energies)
	variance(rest, c.weights)
	slope, bend := fitQuadratic(c, rest).parts(dim)
	if misfit = variance(rest, c.weights) / num.Square(spare); !(misfit < math.MaxFloat64) {
		return normal, math.Inf(1)
	}
	precision, damping := damped(bend)
	normal = student{weight: 1, nu: tails[0], mean: slices.Clone(slope), factor: linalg.Inverse(precision).Cholesky()}
	linalg.Scale(normal.mean, -damping)
	precision.Solve(normal.mean)
	linalg.Scale(normal.mean, min(1, longestShift*math.Sqrt(float64(dim)/linalg.Dot(normal.mean, normal.mean))))
	precision.SolveTransposed(normal.mean)
	return normal, misfit
}

// damped returns the Cholesky factor of I + damping·H, where H is the Hessian of
// the terms in bend, with as much damping as leaves it enough curvature.
func damped(bend linalg.Triangle) (factor linalg.Triangle, damping float64) {
	precision := func(diagonal float64) linalg.Triangle {
		p := linalg.NewTriangle(len(bend))
		for k, row := range p {
			linalg.AddScaled(row, damping, bend[k])
			row[k] = float64(row[k]*math.Sqrt2) + diagonal
		}
		return p.Cholesky()
	}
	flat := func(row []float64) bool { return !(row[len(row)-1] > 1e-4) }
	for damping = 1; damping > 1e-6 && slices.ContainsFunc(precision(1-leastCurvature), flat); {
		damping *= max(damping-0.04, 0.7)
	}
	return precision(1), damping
}

// variance returns the weighted variance of values, and takes their mean off them.
func variance(values, weights []float64) float64 {
	_, sd := standardize(values, weights)
	linalg.Scale(values, sd)
	return num.Square(sd)
}
