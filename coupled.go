package cenlmc

import (
	"context"
	"fmt"
	"math"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
)

// stepCoupled moves z by LMC on the noise that moved x, and measures the mean
// |x − z| that Theorem 3.2 bounds.
func (p *problem) stepCoupled(ctx context.Context, u update) error {
	z, next := u.now.Coupled, u.next.Coupled
	if err := p.model.Gradient(ctx, next, z); err != nil {
		return err
	}
	u.forces.CoupledEvals += int64(p.config.N)
	parallel.For(p.config.Threads, p.config.N, 4096, func(_, lo, hi int) {
		w := make([]float64, p.config.Dim)
		for i := lo; i < hi; i++ {
			p.config.Move(p.row(next, i), w, p.row(z, i), p.row(next, i), u.now.Step, i)
		}
	})
	if at := num.FirstNonFinite(next); at >= 0 {
		i := at / p.config.Dim
		return fmt.Errorf("particle %d of the coupled LMC became non-finite, from %s. Lower --step-size",
			i+1, p.space.Describe(p.row(z, i)))
	}
	sum := 0.0
	for i := range p.config.N {
		sum += math.Sqrt(ensemble.Dist2(p.row(u.next.X, i), p.row(next, i)))
	}
	u.info.Distance = min(sum/float64(p.config.N), math.MaxFloat64)
	return nil
}
