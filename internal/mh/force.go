package mh

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/guide"
	"github.com/cenlmc/cenlmc/internal/parallel"
)

// source says where a force came from.
type source int

const (
	fitted source = iota // the guide and the local fit
	failed               // the guide alone, because the fit is not to be trusted
	exact                // the model's gradient, for the same reason
)

const (
	localPoints     = 512 // the most that a local fit chooses from
	maxQuadraticDim = 3
	maxLocalDim     = 8 // above this the nearest of so few points are not near

	// A fit is trusted if it is well posed and within this of its neighbours, in units of f.
	trustedPivot, trustedMisfit = 1e-4, 0.5
)

// localFit is the residual R at some frozen points, in the guide's coordinates.
type localFit struct {
	task   ensemble.FitTask // with no Points where no local fit is made
	misfit float64          // the typical distance of R from its median
}

func newLocalFit(k *kernel) localFit {
	dim, cursor := k.dim(), k.guide.NewCursor()
	some := k.thinned(k.frozen, localPoints)
	task := ensemble.FitTask{Quadratic: dim <= maxQuadraticDim, QueryValues: []float64{}}
	task.Neighbors = 2*task.Unknowns(dim) + 4
	s := site{z: make([]float64, dim)}
	for i, f := range some.F {
		s.x, s.f = k.row(some.X, i), f
		if s.seek(k, cursor); finite(s.residual) && finite(guide.Dot(s.z, s.z)) {
			task.Points, task.Values = append(task.Points, s.z...), append(task.Values, s.residual)
		}
	}
	if len(task.Values) <= task.Neighbors {
		return localFit{misfit: math.Inf(1)}
	}
	_, misfit := centreAndSpread(slices.Clone(task.Values))
	if dim > maxLocalDim {
		return localFit{misfit: misfit}
	}
	return localFit{task, misfit}
}

// forceBatch holds the memory with which forces are found.
type forceBatch struct {
	sites                []*site
	points, values, rows []float64
	scalars              []float64
}

func grown(memory *[]float64, n int) []float64 {
	*memory = slices.Grow((*memory)[:0], n)[:n]
	return *memory
}

// find sets ∇R at one end of each live Langevin move. Whatever its source, the
// force is a function of the point and the kernel alone.
func (b *forceBatch) find(ctx context.Context, k *kernel, moves []move, end func(*move) *site) error {
	b.sites = b.sites[:0]
	for i := range moves {
		if m := &moves[i]; m.live && m.kind == langevin {
			s := end(m)
			clear(s.force)
			if b.sites = append(b.sites, s); !(k.local.misfit < trustedMisfit) || k.local.task.Points != nil {
				s.source = failed
			}
		}
	}
	if len(b.sites) > 0 && k.local.task.Points != nil {
		if err := b.fit(k); err != nil {
			return err
		}
	}
	b.sites = slices.DeleteFunc(b.sites, func(s *site) bool { return s.source == fitted })
	if len(b.sites) == 0 || !k.Model.HasGradient() {
		return nil
	}
	return b.differentiate(ctx, k)
}

// fit sets the forces whose local fit can be trusted.
func (b *forceBatch) fit(k *kernel) error {
	n, task := len(b.sites), k.local.task
	task.Queries, task.QueryValues = grown(&b.points, n*k.dim()), grown(&b.values, n)
	for i, s := range b.sites {
		copy(k.row(task.Queries, i), s.z)
		task.QueryValues[i] = s.residual
	}
	scalars := grown(&b.scalars, 3*n)
	result := ensemble.FitResult{Gradient: grown(&b.rows, n*k.dim()), Radius: scalars[:n], Residual: scalars[n : 2*n], Pivot: scalars[2*n:]}
	if err := k.Fitter.Fit(task, result); err != nil {
		return err
	}
	for i, s := range b.sites {
		if result.Pivot[i] > trustedPivot && result.Residual[i] < trustedMisfit {
			s.source = fitted
			copy(s.force, k.row(result.Gradient, i))
		}
	}
	return nil
}

// differentiate sets the forces from the model's gradient.
func (b *forceBatch) differentiate(ctx context.Context, k *kernel) error {
	n := len(b.sites)
	points, gradients := grown(&b.points, n*k.dim()), grown(&b.rows, n*k.dim())
	for i, s := range b.sites {
		copy(k.row(points, i), s.x)
	}
	if err := k.Model.Gradient(ctx, gradients, points); err != nil {
		return err
	}
	parallel.For(k.Threads, n, k.grain(), func(worker, lo, hi int) {
		for i, s := range b.sites[lo:hi] {
			gradient, cursor := k.row(gradients, lo+i), k.cursor(worker)
			k.reference.temper(gradient, s.x, k.beta)
			cursor.Seek(s.x)
			cursor.Slope(s.force, gradient)
			s.source = exact
		}
	})
	return nil
}
