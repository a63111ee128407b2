package cenlmc

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// constrained is Algorithm 2, CEnLMC.
type constrained struct {
	langevin
	counts []int32 // N_i
}

func newCEnLMC(p problem) method { return &constrained{newLangevin(p), make([]int32, p.config.N)} }

func (c *constrained) step(ctx context.Context, u update) error {
	if u.now.Step == 0 {
		clear(c.ensembled) // w^−1 = ∞, so nobody has a neighbour
	} else if err := c.constrain(u); err != nil {
		return err
	}
	// F_i = ∇f(x_i), or else F_i = Σ_j F_ij / N_i.
	if err := c.forces(ctx, u); err != nil {
		return err
	}
	// Draw ξ_i, and update x_i, p_i and w_i.
	return c.move(ctx, u)
}

// constrain sends to the exact gradient every particle for which
// √(2h)·|ξ_i| > R1, or f(x_i) > M_f, or N* > N_i.
func (c *constrained) constrain(u update) error {
	maxXi2, maxF := largestXi2(math.Sqrt(2*c.config.StepSize), c.settings.R1), c.settings.maxF(u.forces.LowestF)
	var jumped, high, lonely atomic.Int64
	c.sweep(c.config.N, func(lo, hi int) {
		xi2, ensembled, jumps, highs := u.now.Xi2[lo:hi], c.ensembled[lo:hi], 0, 0
		for i, f := range u.now.F[lo:hi] {
			failsR1, failsF := num.OneIf(xi2[i] > maxXi2), num.OneIf(f > maxF)
			jumps, highs, ensembled[i] = jumps+failsR1, highs+failsF&^failsR1, failsR1|failsF == 0
		}
		jumped.Add(int64(jumps))
		high.Add(int64(highs))
	})
	if err := c.backend.Count(c.ensembled, c.counts); err != nil {
		return err
	}
	c.sweep(c.config.N, func(lo, hi int) {
		ensembled, least, failed := c.ensembled[lo:hi], int32(c.settings.MinNeighbors), 0
		for i, neighbors := range c.counts[lo:hi] {
			candidate, fails := num.OneIf(ensembled[i]), num.OneIf(least > neighbors)
			failed, ensembled[i] = failed+candidate&fails, candidate&^fails == 1
		}
		lonely.Add(int64(failed))
	})
	u.info.FailedR1, u.info.FailedMaxF, u.info.FailedNeighbors = int(jumped.Load()), int(high.Load()), int(lonely.Load())
	return nil
}

// largestXi2 returns the largest |ξ|² for which scale·|ξ|, as it is rounded, does not exceed r1.
func largestXi2(scale, r1 float64) float64 {
	// Positive numbers are in the order of their bits.
	passes, fails := uint64(0), math.Float64bits(math.Inf(1))
	for fails-passes > 1 {
		if middle := (passes + fails) / 2; scale*math.Sqrt(math.Float64frombits(middle)) > r1 {
			fails = middle
		} else {
			passes = middle
		}
	}
	return math.Float64frombits(passes)
}

func (c *constrained) warn(w *warnings, r *Result) {
	switch {
	case c.settings.MinNeighbors >= c.config.N:
		w.add(WarnNoSaving, "--min-neighbors (N* = %d) is not below the number of particles (%d), so every particle "+
			"takes the exact gradient and this run is plain LMC. Lower --min-neighbors or raise --particles.",
			c.settings.MinNeighbors, c.config.N)
	case r.Steps > 1 && r.GradientRatio > 0.99:
		w.add(WarnNoSaving, "%.1f%% of the forces were exact gradients, so this run is close to plain LMC and saved "+
			"nothing. See which test failed at each step, and relax --r1, --mf, --r2 or --min-neighbors, or raise --particles.",
			100*r.GradientRatio)
	}
}
