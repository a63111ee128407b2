package cpu

import (
	"cmp"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
)

// Fit sorts all the points by their distance from each query, and solves the
// normal equations. The other backends repeat its operations in its order.
func (r *reference) Fit(task ensemble.FitTask, result ensemble.FitResult) error {
	if err := task.Check(r.Dim, result); err != nil {
		return err
	}
	job := &fitJob{task, result, r.Dim}
	parallel.For(r.Threads, len(result.Pivot), 16, func(_, lo, hi int) {
		var solver plainSolver
		for q := lo; q < hi; q++ {
			if near := job.sortedNeighbors(q); len(near) < task.Neighbors {
				job.fail(q, math.Inf(1))
			} else {
				solver.fit(job, q, near[:task.Neighbors])
			}
		}
	})
	return nil
}

// fitJob is one call of Fit.
type fitJob struct {
	ensemble.FitTask
	ensemble.FitResult
	dim int
}

func (j *fitJob) point(i int64) []float64 { return j.Points[int(i)*j.dim:][:j.dim] }
func (j *fitJob) query(q int) []float64   { return j.Queries[q*j.dim:][:j.dim] }

// base returns the value that the fit at q measures f from.
func (j *fitJob) base(q int, nearest int64) float64 {
	if j.QueryValues != nil {
		return j.QueryValues[q]
	}
	return j.Values[nearest]
}

// sortedNeighbors lists every point that may be a neighbour of q, nearest first.
func (j *fitJob) sortedNeighbors(q int) []int64 {
	var near []int64
	dist2 := make([]float64, len(j.Values))
	for i := range int64(len(dist2)) {
		dist2[i] = ensemble.Dist2(j.query(q), j.point(i))
		if dist2[i] <= math.MaxFloat64 && (dist2[i] > 0 || j.QueryValues == nil) {
			near = append(near, i)
		}
	}
	slices.SortFunc(near, func(a, b int64) int { return cmp.Or(cmp.Compare(dist2[a], dist2[b]), cmp.Compare(a, b)) })
	return near
}

// plainSolver solves one fit at a time. Its zero value is ready for use.
type plainSolver struct{ rows, normal, diagonal, z []float64 }

// fit fits the model at query q to the points near, which come nearest first.
func (s *plainSolver) fit(j *fitJob, q int, near []int64) {
	x, width := j.query(q), j.Unknowns(j.dim)+1
	radius := math.Sqrt(ensemble.Dist2(x, j.point(near[len(near)-1])))
	inverse, base := 1/radius, j.base(q, near[0])

	// A neighbour's row is 1 (if the value is unknown), u_a, u_a·u_b for a ≤ b and
	// δf, where u = δx/radius, all times the square root of its weight.
	weights := 0.0
	s.rows = s.rows[:0]
	for _, i := range near {
		p := j.point(i)
		root := 1 / (float64(math.Sqrt(ensemble.Dist2(x, p))*inverse) + ensemble.FitSoftening)
		weights += float64(root * root)
		if j.QueryValues == nil {
			s.rows = append(s.rows, root)
		}
		for a := range x {
			s.rows = append(s.rows, root*((p[a]-x[a])*inverse))
		}
		for a := 0; j.Quadratic && a < j.dim; a++ {
			for b := a; b < j.dim; b++ {
				s.rows = append(s.rows, root*((p[a]-x[a])*inverse)*((p[b]-x[b])*inverse))
			}
		}
		s.rows = append(s.rows, root*(j.Values[i]-base))
	}

	pivot, misfit := s.solve(width), 0.0
	for row := range slices.Chunk(s.rows, width) {
		e := 0.0
		for a, term := range row {
			e += float64(term * s.z[a])
		}
		misfit += float64(e * e)
	}
	j.store(q, s.z, base, radius, math.Sqrt(misfit/weights), pivot)
}

// solve finds the z that ends in 1 and makes rows·z least, by the LDLᵀ form of
// Cholesky's method. It returns the least scaled pivot, which may be NaN.
func (s *plainSolver) solve(width int) (pivot float64) {
	p := width - 1
	s.normal, s.diagonal, s.z = num.Resize(s.normal, p*width), num.Resize(s.diagonal, p), num.Resize(s.z, width)
	clear(s.normal)
	clear(s.z)
	normal := func(a int) []float64 { return s.normal[a*width:][:width] }
	for row := range slices.Chunk(s.rows, width) {
		for a := range p {
			addMultiple(normal(a)[a:], row[a], row[a:])
		}
	}
	for a := range p {
		s.diagonal[a] = normal(a)[a]
	}
	pivot = 1
	for m := range p {
		row := normal(m)
		pivot = min(pivot, row[m]/s.diagonal[m])
		scale := -1 / row[m]
		for a := m + 1; a < p; a++ {
			addMultiple(normal(a)[a:], row[a]*scale, row[a:])
		}
		for a := m + 1; a < width; a++ {
			row[a] *= scale
		}
	}
	s.z[p] = 1
	for m := p - 1; m >= 0; m-- {
		for a := m + 1; a < width; a++ {
			s.z[m] += float64(normal(m)[a] * s.z[a])
		}
	}
	return pivot
}

func addMultiple(dst []float64, factor float64, src []float64) {
	for i, v := range src {
		dst[i] += float64(factor * v)
	}
}

// store writes the fit at q, whose coefficients in u are −z, or else its failure.
func (j *fitJob) store(q int, z []float64, base, radius, residual, pivot float64) {
	d, inverse, value := j.dim, 1/radius, base
	if j.QueryValues == nil {
		value, z = base-z[0], z[1:]
	}
	finite := num.Finite(value) && residual <= math.MaxFloat64
	for a := range d {
		slope := -z[a] * inverse
		j.Gradient[q*d+a], finite = slope, finite && num.Finite(slope)
	}
	if j.Hessian != nil && !j.Quadratic {
		clear(j.Hessian[q*d*d:][:d*d])
	}
	for a, next := 0, d; j.Quadratic && a < d; a++ {
		for b := a; b < d; b, next = b+1, next+1 {
			curvature := float64(-z[next] * inverse * inverse)
			if a == b {
				curvature *= 2
			}
			finite = finite && num.Finite(curvature)
			if j.Hessian != nil {
				j.Hessian[(q*d+a)*d+b], j.Hessian[(q*d+b)*d+a] = curvature, curvature
			}
		}
	}
	if j.Value != nil {
		j.Value[q] = value
	}
	j.Radius[q], j.Residual[q], j.Pivot[q] = radius, residual, pivot
	if sound := finite && pivot > ensemble.SingularPivot; !sound {
		j.fail(q, radius)
	}
}

func (j *fitJob) fail(q int, radius float64) {
	d := j.dim
	clear(j.Gradient[q*d:][:d])
	if j.Value != nil {
		j.Value[q] = 0
	}
	if j.Hessian != nil {
		clear(j.Hessian[q*d*d:][:d*d])
	}
	j.Radius[q], j.Residual[q], j.Pivot[q] = radius, math.Inf(1), 0
}
