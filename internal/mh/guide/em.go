package guide

import (
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// em fits a mixture of t's to a cloud by expectation and maximization.
type em struct {
	cloud
	mixture []student

	share, dist [][]float64 // of each component, at each point
	work, spare [][]float64
	sizes       []float64 // of each component, as of the last maximize
	logs        []float64 // the log density at each point, as of the last expect
	likelihood  float64   // their mean
}

// newEM starts from the given components, or from those that maximize finds
// once the caller has filled in share.
func newEM(c cloud, mixture []student) *em {
	n := len(c.weights)
	return &em{
		cloud: c, mixture: mixture, sizes: make([]float64, len(mixture)),
		share: linalg.Table(len(mixture), n), dist: linalg.Table(len(mixture), n), logs: make([]float64, n),
		work: linalg.Table(len(c.columns), n), spare: linalg.Table(2, n),
	}
}

// expect shares each point among the components.
func (e *em) expect() {
	for k := range e.mixture {
		e.mixture[k].distances(e.dist[k], e.work, e.cloud)
		e.mixture[k].logDensities(e.share[k], e.dist[k])
	}
	linalg.NormalizeColumns(e.logs, e.share, e.spare[0])
	e.likelihood = linalg.Dot(e.weights, e.logs)
}

// maximize refits each component to its share.
func (e *em) maximize() {
	dim := len(e.columns)
	weights, scatters, pooled := e.spare[0], make([]linalg.Triangle, len(e.mixture)), linalg.NewTriangle(dim)
	for k := range e.mixture {
		s := &e.mixture[k]
		s.weight = max(linalg.Sum(linalg.Multiply(weights, e.weights, e.share[k])), 1e-12)
		e.sizes[k] = e.sizeOf(weights)
		linalg.Divide(weights, weights, linalg.Affine(e.spare[1], 1, e.dist[k], float64(s.nu)))
		linalg.Affine(weights, float64(s.nu+dim), weights, 1e-100) // now times the pull
		linalg.Scale(weights, 1/linalg.Sum(weights))
		linalg.Dots(s.mean, weights, e.columns)
		s.centre(e.work, e.cloud)
		scatters[k] = linalg.Gram(e.work, weights)
		for j, row := range scatters[k] {
			linalg.AddScaled(pooled[j], s.weight, row)
		}
	}
	for k, scatter := range scatters {
		s := &e.mixture[k]
		s.factor = steady(scatter, pooled, e.sizes[k]).Cholesky()
		s.refresh()
	}
}

// steady draws the scatter of a few points towards the shape of the pooled one,
// so that a small component does not flatten.
func steady(scatter, pooled linalg.Triangle, size float64) linalg.Triangle {
	ratio := 0.0
	for k := range scatter {
		ratio += scatter[k][k] / max(pooled[k][k], 1e-100) / float64(len(scatter))
	}
	prior := 1 + float64(float64(len(scatter))/4)
	share := prior / (prior + size)
	for k, row := range scatter {
		linalg.Scale(row, 1-share)
		linalg.AddScaled(row, share*min(max(ratio, 1e-12), 1), pooled[k])
	}
	return scatter
}

// climb iterates at most so many times, until the likelihood has all but stopped
// rising or could not reach goal at its present rate.
func (e *em) climb(most int, goal float64) {
	e.expect()
	for left := most - 1; left >= 0; left-- {
		before := e.likelihood
		e.maximize()
		e.expect()
		if rise := e.likelihood - before; rise < 0.002 || e.likelihood+float64(float64(left)*rise) < goal {
			return
		}
	}
}

// fitTails fits the tails of each component, after an expect, and makes another.
func (e *em) fitTails() {
	for k := range e.mixture {
		e.mixture[k].fitTails(e.dist[k], linalg.Multiply(e.spare[0], e.weights, e.share[k]), e.spare[1])
	}
	e.expect()
}

// isolates reports whether the component with this share is one of several, and
// overlaps none of the others.
func (e *em) isolates(share []float64) bool {
	return len(e.share) > 1 && linalg.Weighted(share, share, e.weights) > 0.99*linalg.Dot(share, e.weights)
}
