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
func (s *Sampler) stepCoupled(ctx context.Context, info *StepInfo) error {
	z, next := s.now.Coupled, s.next.Coupled
	if err := s.eval.Gradient(ctx, next, z); err != nil {
		return err
	}
	s.tally.CoupledEvals += int64(s.config.N)
	parallel.For(s.config.Threads, s.config.N, 4096, func(_, lo, hi int) {
		w := make([]float64, s.config.Dim)
		for i := lo; i < hi; i++ {
			s.config.Move(s.row(next, i), w, s.row(z, i), s.row(next, i), s.now.Step, i)
		}
	})
	if at := num.FirstNonFinite(next); at >= 0 {
		i := at / s.config.Dim
		return fmt.Errorf("particle %d of the coupled LMC became non-finite, from %s. Lower --step-size",
			i+1, s.space.Describe(s.row(z, i)))
	}
	sum := 0.0
	for i := range s.config.N {
		sum += math.Sqrt(ensemble.Dist2(s.row(s.next.X, i), s.row(next, i)))
	}
	info.Distance = min(sum/float64(s.config.N), math.MaxFloat64)
	return nil
}
