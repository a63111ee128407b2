// Package gradfit estimates ∇f from values of f for cenlmc-fit, and says where
// the estimate is to be trusted. docs/cenlmc-fit.md explains the choices.
package gradfit

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// The trust tests, in the coordinates where the points have unit covariance.
const (
	maxRadius = 1.25 // in typical distances √(2d) between two points
	minPivot  = 1e-4
	maxScore  = 4.0 // the |z_a| beyond which a trend has too few points to follow f

	// Residual/(Radius·√Pivot) estimates the error of a component of the gradient.
	// It is held to these shares of the root mean square component, or of 1 if that
	// is more. The errors of a linear fit lean one way, so it is allowed less.
	maxQuadraticError = 0.25
	maxLinearError    = 0.1
)

// Model is a trend for all of f, plus a local fit of what the trend leaves.
type Model struct {
	fitter       ensemble.Fitter
	dim, threads int

	plan           plan
	frame          frame
	trend          *trend
	known, queries sites
	fits           ensemble.FitResult
}

// sites are points in a frame, and f less the trend at each.
type sites struct{ y, z, rest []float64 }

// New returns a Model that has learnt nothing yet.
func New(fitter ensemble.Fitter, dim, threads int) *Model {
	return &Model{fitter: fitter, dim: dim, threads: threads, frame: newFrame(dim)}
}

// Learn replaces what the model knows by f at the points x. It reports false if
// they can support no fit; Gradients must not be called then.
func (m *Model) Learn(x, f []float64) bool {
	m.plan = newPlan(len(f), m.dim)
	if m.plan.neighbors == 0 || !m.frame.measure(x) {
		return false
	}
	if m.trend == nil || m.trend.kind != m.plan.trend {
		m.trend = newTrend(m.plan.trend, m.dim, m.threads)
	}
	m.place(&m.known, x, f)
	m.trend.fit(&m.known)
	m.trend.subtract(&m.known)
	return !slices.ContainsFunc(m.known.rest, func(v float64) bool { return math.IsNaN(v - v) })
}

// Gradients estimates ∇f at the points x, where f is known, and sets trusted for
// each. A row of gradient that is not trusted is unspecified.
func (m *Model) Gradients(gradient []float64, trusted []bool, x, f []float64) error {
	q, fits := &m.queries, &m.fits
	m.place(q, x, f)
	m.trend.subtract(q)
	fits.Gradient = gradient
	fits.Radius, fits.Residual, fits.Pivot = num.Resize(fits.Radius, len(f)), num.Resize(fits.Residual, len(f)), num.Resize(fits.Pivot, len(f))
	err := m.fitter.Fit(ensemble.FitTask{
		Points: m.known.y, Values: m.known.rest, Queries: q.y, QueryValues: q.rest,
		Neighbors: m.plan.neighbors, Quadratic: m.plan.quadratic,
	}, *fits)
	if err != nil {
		return err
	}
	m.trend.addGradients(gradient, q, &m.frame)
	m.inParallel(len(f), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			g := num.Row(gradient, m.dim, i)
			trusted[i] = m.covers(num.Row(q.z, m.dim, i)) && m.trusts(g, fits.Radius[i], fits.Residual[i], fits.Pivot[i])
			m.frame.restore(g)
		}
	})
	return nil
}

// covers reports whether the trend, if there is one, can be followed as far as z.
func (m *Model) covers(z []float64) bool {
	return m.plan.trend == noTrend || max(slices.Max(z), -slices.Min(z)) <= maxScore
}

// trusts applies the tests to one fit, whose gradient is in y.
func (m *Model) trusts(gradient []float64, radius, residual, pivot float64) bool {
	dim, allowed := float64(m.dim), maxLinearError
	if m.plan.quadratic {
		allowed = maxQuadraticError
	}
	// The trend was fitted to the neighbours, which makes their misfit look smaller.
	allowed *= 1 - float64(len(m.trend.coefficients))/float64(len(m.known.rest))
	size := max(1, math.Sqrt(portable.Dot(gradient, gradient)/dim))
	return radius <= maxRadius*math.Sqrt(2*dim) && pivot >= minPivot &&
		residual/(radius*math.Sqrt(pivot)) <= allowed*size && size <= math.MaxFloat64
}

func (m *Model) place(s *sites, x, f []float64) {
	s.y, s.z, s.rest = num.Resize(s.y, len(x)), num.Resize(s.z, len(x)), append(s.rest[:0], f...)
	m.inParallel(len(f), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			m.frame.place(num.Row(s.y, m.dim, i), num.Row(s.z, m.dim, i), num.Row(x, m.dim, i))
		}
	})
}

func (m *Model) inParallel(n int, body func(lo, hi int)) {
	parallel.For(m.threads, n, 1+8192/m.dim, func(_, lo, hi int) { body(lo, hi) })
}
