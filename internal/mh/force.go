package mh

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/diag"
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

// typical describes the frozen sample as the guide sees it.
type typical struct {
	f, residual float64 // medians
	misfit      float64 // the usual distance of R from its median
	leastLogQ   float64 // few points have less
}

// surprise is the log of target over guide at s, less the most that is usual.
func (k *kernel) surprise(s *site) float64 {
	if excess := k.typical.residual - k.typical.misfit - 1 - s.residual; !math.IsNaN(excess) {
		return excess
	}
	return 0
}

// look returns the site of one point, outside a sweep.
func (k *kernel) look(x []float64, f float64) *site {
	s := &site{x: slices.Clone(x), f: f}
	k.wrap(s.x)
	s.seek(k, k.cursor(0))
	return s
}

// survey sets k.typical, and k.local to a fit of R at some of the frozen points,
// in the guide's coordinates. It has no Points where no local fit is made.
func (k *kernel) survey() {
	some, s := k.thinned(k.frozen, localPoints), site{z: make([]float64, k.dim())}
	task := ensemble.FitTask{Quadratic: k.dim() <= maxQuadraticDim, QueryValues: []float64{}}
	task.Neighbors = 2*task.Unknowns(k.dim()) + 4
	var logQs []float64
	for i, f := range some.F {
		s.x, s.f = k.row(some.X, i), f
		if s.seek(k, k.cursor(0)); num.Finite(s.residual) && num.Finite(portable.Dot(s.z, s.z)) {
			task.Points, task.Values, logQs = append(task.Points, s.z...), append(task.Values, s.residual), append(logQs, s.logQ)
		}
	}
	k.typical = typical{f: diag.Quantile(slices.Clone(some.F), 0.5), leastLogQ: diag.Quantile(logQs, 0.02)}
	k.typical.residual, k.typical.misfit = centreAndSpread(slices.Clone(task.Values))
	if k.dim() <= maxLocalDim && len(task.Values) > task.Neighbors {
		k.local = task
	}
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
			if b.sites = append(b.sites, s); !(k.typical.misfit < trustedMisfit) || k.local.Points != nil {
				s.source = failed
			}
		}
	}
	if len(b.sites) > 0 && k.local.Points != nil {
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
	n, task := len(b.sites), k.local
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
