package cenlmc

import (
	"context"
	"math"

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
	scale, r1, maxF := math.Sqrt(2*c.config.StepSize), c.settings.R1, c.settings.maxF(u.forces.LowestF)
	jumped, high := 0, 0
	for i, f := range u.now.F {
		failsR1, failsF := num.OneIf(scale*math.Sqrt(u.now.Xi2[i]) > r1), num.OneIf(f > maxF)
		jumped += failsR1
		high += failsF &^ failsR1
		c.ensembled[i] = failsR1|failsF == 0
	}
	if err := c.backend.Count(c.ensembled, c.counts); err != nil {
		return err
	}
	lonely, least := 0, int32(c.settings.MinNeighbors)
	for i, neighbors := range c.counts {
		candidate, fails := num.OneIf(c.ensembled[i]), num.OneIf(least > neighbors)
		lonely += candidate & fails
		c.ensembled[i] = candidate&^fails == 1
	}
	u.info.FailedR1, u.info.FailedMaxF, u.info.FailedNeighbors = jumped, high, lonely
	return nil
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
