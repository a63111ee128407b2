package cenlmc

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/compute/gradfit"
	"github.com/cenlmc/cenlmc/target"
)

// knownPoints is the noise that picks the points to fit, when there are too many.
const knownPoints = noise.MethodBase

// fitted is cenlmc-fit: Algorithm 2 with a least-squares force, and tests of
// trust in that force for constraints.
type fitted struct {
	langevin
	trend      *gradfit.Model
	force      []float64 // F_i of every particle
	everyone   []int32
	candidates []int32 // the particles with f ≤ M_f

	// A batch of points, on its way to the model and back.
	x, f, estimate []float64
	trusted        []bool
}

func newFit(p problem) method {
	c := &fitted{
		langevin: newLangevin(p), trend: gradfit.New(p.backend, p.config.Dim, p.config.Threads),
		force: p.newVectors(), everyone: make([]int32, p.config.N), candidates: make([]int32, 0, p.config.N),
	}
	for i := range c.everyone {
		c.everyone[i] = int32(i)
	}
	batch := min(p.config.N, (1<<17)/p.config.Dim) // well under a second of work
	c.estimate, c.trusted = make([]float64, batch*p.config.Dim), make([]bool, batch)
	return c
}

func fitDefaults(s *Settings, t target.Target) error {
	if t.Dim() > gradfit.MaxDim {
		return inputerr.Errorf("%s serves up to %d dimensions, and the target has %d; use mala or lmc", s.Method, gradfit.MaxDim, t.Dim())
	}
	if ample := gradfit.AmplePoints(t.Dim()); ample > 2000 {
		s.Particles = cmp.Or(s.Particles, ample)
	}
	return fixedLengthDefaults(s, t)
}

func (c *fitted) step(ctx context.Context, u update) error {
	// F_i is the fitted gradient where that is trusted, from the second update on.
	clear(c.ensembled)
	if u.now.Step > 0 {
		if err := c.fit(ctx, u); err != nil {
			return err
		}
	}
	// Elsewhere F_i = ∇f(x_i).
	c.split(u)
	if err := c.exactGradients(ctx, u); err != nil {
		return err
	}
	for n, i := range c.exact {
		copy(c.row(c.force, int(i)), c.row(c.gradient, n))
	}
	if err := c.audit(ctx, u, c.ensembled, c.readForces); err != nil {
		return err
	}
	// Draw ξ_i, and update x_i. The backend is given every force.
	all := langevin{problem: c.problem, ensembled: c.ensembled, exact: c.everyone, gradient: c.force}
	all.noteSteep(u)
	return all.move(ctx, u)
}

// fit sets the force of each particle that passes the tests, and marks it ensembled.
func (c *fitted) fit(ctx context.Context, u update) error {
	c.candidates = c.candidates[:0]
	maxF := c.settings.maxF(u.forces.LowestF)
	for i, f := range u.now.F {
		if f <= maxF {
			c.candidates = append(c.candidates, int32(i))
		}
	}
	u.info.FailedMaxF, u.info.FailedFit = c.config.N-len(c.candidates), len(c.candidates)
	if c.gather(u.now, c.known(u.now.Step)); !c.trend.Learn(c.x, c.f) {
		return nil
	}
	for batch := range slices.Chunk(c.candidates, len(c.trusted)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		c.gather(u.now, batch)
		if err := c.trend.Gradients(c.estimate[:len(c.x)], c.trusted, c.x, c.f); err != nil {
			return err
		}
		c.accept(batch, u.info)
	}
	return nil
}

// known returns the candidates that the model learns from: all, or if they are
// too many, one at random from each equal share of them.
func (c *fitted) known(step int) []int32 {
	n, picks := int64(len(c.candidates)), int64(gradfit.MaxPoints(c.config.Dim))
	if n <= picks {
		return c.candidates
	}
	known, stream := make([]int32, picks), noise.New(c.config.Seed, step, 0, knownPoints)
	for pick := range picks {
		share := c.candidates[pick*n/picks : (pick+1)*n/picks]
		known[pick] = share[stream.Uint64()%uint64(len(share))]
	}
	return known
}

func (c *fitted) gather(now *frame, index []int32) {
	c.x, c.f = c.x[:0], c.f[:0]
	for _, i := range index {
		c.x, c.f = append(c.x, c.row(now.X, int(i))...), append(c.f, now.F[i])
	}
}

// accept takes the trusted estimates of a batch, but none that would throw its particle.
func (c *fitted) accept(batch []int32, info *StepInfo) {
	h, origin := c.config.StepSize, make([]float64, c.config.Dim)
	limit := doubtfulKick * math.Sqrt(2*h*float64(c.config.Dim))
	for n, i := range batch {
		force := c.row(c.estimate, n)
		if kick := h * math.Sqrt(ensemble.Dist2(origin, force)); c.trusted[n] && kick < limit {
			copy(c.row(c.force, int(i)), force)
			c.ensembled[i] = true
			info.FailedFit--
			info.MaxKick = max(info.MaxKick, kick)
		}
	}
}

func (c *fitted) readForces(index []int32, dst []float64) error {
	for n, i := range index {
		copy(c.row(dst, n), c.row(c.force, int(i)))
	}
	return nil
}

func (c *fitted) warn(w *warnings, r *Result) {
	if r.Steps < 2 || r.GradientRatio <= 0.9 {
		return
	}
	advice := "See which test failed at each step. If f was above M_f, raise --mf or start nearer the mode; if the fit " +
		"failed, raise --particles. Or use cenlmc-mh, which is exact with a poor fit too."
	if ample := gradfit.AmplePoints(c.config.Dim); c.config.N < ample {
		advice = fmt.Sprintf("A fit in %d dimensions wants %d particles or more: raise --particles.", c.config.Dim, ample)
	}
	w.add(WarnNoSaving, "%.1f%% of the forces were exact gradients, so this run is close to plain LMC and saved little. %s",
		100*r.GradientRatio, advice)
}
