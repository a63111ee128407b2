package cenlmc

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
)

// langevin is what the methods without a Metropolis test share: the split into
// exact and ensemble forces, and the update x − hF + √(2h)·ξ.
type langevin struct {
	problem
	ensembled []bool    // the particles that take an ensemble force
	exact     []int32   // the others, in order
	gradient  []float64 // a row for each of those
	before    []int     // for each range of a sweep, how many of those come before it
	quick     bool      // the last exact gradients took less than quickGradients
}

// Gradients that take less than this gain less from running beside a sum than its threads lose.
const quickGradients = time.Millisecond

func newLangevin(p problem) langevin {
	return langevin{p, make([]bool, p.config.N), make([]int32, p.config.N), p.newVectors(), make([]int, p.config.N/parallel.SweepGrain+2), false}
}

// split lists the particles that are not ensembled.
func (l *langevin) split(u update) {
	ranges := (l.config.N + parallel.SweepGrain - 1) / parallel.SweepGrain
	l.sweep(l.config.N, func(lo, hi int) { l.before[lo/parallel.SweepGrain+1] = hi - lo - num.CountTrue(l.ensembled[lo:hi]) })
	for r := range ranges {
		l.before[r+1] += l.before[r]
	}
	n := l.before[ranges]
	l.exact = l.exact[:n]
	l.sweep(l.config.N, func(lo, _ int) {
		own := l.exact[l.before[lo/parallel.SweepGrain]:l.before[lo/parallel.SweepGrain+1]]
		for i, listed := lo, 0; listed < len(own); i++ {
			own[listed] = int32(i)
			listed += num.OneIf(!l.ensembled[i])
		}
	})
	u.info.Exact, u.info.Ensemble = n, l.config.N-n
}

// exactGradients evaluates ∇f for the particles in l.exact, and only for them.
func (l *langevin) exactGradients(ctx context.Context, u update) error {
	dim := l.config.Dim
	points := u.next.X[:len(l.exact)*dim] // free until the update
	l.sweep(len(l.exact), func(lo, hi int) { num.Gather(points[lo*dim:], dim, u.now.X, dim, l.exact[lo:hi]) })
	l.gradient = l.gradient[:len(points)]
	if err := l.model.Gradient(ctx, l.gradient, points); err != nil {
		return err
	}
	if at := parallel.FirstNonFinite(l.config.Threads, l.gradient); at >= 0 {
		return fmt.Errorf("the gradient is not finite (%v in %s) at particle %d, where %s. %s", -l.gradient[at],
			l.space.Names()[at%dim], l.exact[at/dim]+1, l.space.Describe(l.row(points, at/dim)), adviceUndefined)
	}
	l.noteSteep(u)
	return nil
}

// noteSteep estimates how often the drift h·∇f is longer than a typical jump of the noise.
func (l *langevin) noteSteep(u update) {
	n, steep := min(len(l.exact), 256), 0
	origin := make([]float64, l.config.Dim)
	for i := range n {
		steep += num.OneIf(l.config.StepSize*ensemble.Dist2(origin, l.row(l.gradient, i)) > 2*float64(l.config.Dim))
	}
	u.forces.Steep = float64(steep) / float64(max(n, 1))
}

// forces has the backend sum the ensemble forces while the host evaluates the exact ones.
func (l *langevin) forces(ctx context.Context, u update) error {
	if l.split(u); u.info.Ensemble == 0 {
		return l.exactGradients(ctx, u)
	}
	exact := make(chan error, 1)
	evaluate := func() {
		began := time.Now()
		err := l.exactGradients(ctx, u)
		l.quick = time.Since(began) < quickGradients
		exact <- err
	}
	if (l.quick || l.config.Threads == 1 && l.settings.Workers == 1) && l.backend.Name() != "gpu" {
		evaluate()
	} else {
		go evaluate()
	}
	stats, err := l.backend.Sum(u.now.F, l.ensembled)
	if err = cmp.Or(<-exact, err); err != nil {
		return err
	}
	u.info.Isolated, u.info.MaxKick = stats.Isolated, min(l.config.StepSize*stats.MaxForce, math.MaxFloat64)
	return l.audit(ctx, u, l.ensembled, l.backend.Forces)
}

// move advances the particles, and evaluates f at their new positions.
func (l *langevin) move(ctx context.Context, u update) error {
	if err := l.advance(u); err != nil {
		return err
	}
	return l.evaluateNext(ctx, u)
}

// advance makes the update x − hF + √(2h)·ξ.
func (l *langevin) advance(u update) error {
	if err := l.backend.Advance(l.exact, l.gradient, &u.next.State); err != nil {
		return err
	}
	if at := parallel.FirstNonFinite(l.config.Threads, u.next.X); at >= 0 {
		i, force, advice := at/l.config.Dim, "the exact gradient", adviceDiverged
		if l.ensembled[i] {
			force, advice = "its ensemble force", adviceThrown
		}
		return fmt.Errorf("particle %d became non-finite: %s overflowed at %s. %s",
			i+1, force, l.space.Describe(l.row(u.now.X, i)), advice)
	}
	return nil
}

const (
	adviceUndefined = "Give the parameters bounds where the model is defined, lower --step-size, or use cenlmc-mh, which rejects such moves"
	adviceDiverged  = "The run has diverged: lower --step-size, or use cenlmc-mh"
	adviceThrown    = "Ensemble forces are unbounded: lower --step-size or --r2, or use cenlmc-fit or cenlmc-mh"
)

// evaluateNext evaluates f at the new positions, where it has to be finite.
func (l *langevin) evaluateNext(ctx context.Context, u update) error {
	before := l.model.Counts.NaN
	if err := l.model.F(ctx, u.next.F, u.next.X); err != nil {
		return err
	}
	if least, finite := parallel.Lowest(l.config.Threads, u.next.F); finite {
		u.forces.LowestF = min(u.forces.LowestF, least)
		return nil
	}
	i := num.FirstNonFinite(u.next.F)
	x := l.row(u.next.X, i)
	switch {
	case max(-slices.Min(x), slices.Max(x)) > 1e30:
		return fmt.Errorf("f became non-finite at particle %d, which has reached %s. %s", i+1, l.space.Describe(x), adviceDiverged)
	case math.IsNaN(u.next.F[i]):
		return fmt.Errorf("the log density is NaN or +inf at %d of the particles, such as particle %d, where %s. %s",
			l.model.Counts.NaN-before, i+1, l.space.Describe(x), adviceUndefined)
	}
	return fmt.Errorf("particle %d left the support: the log density is -inf at %s. %s", i+1, l.space.Describe(x), adviceUndefined)
}
