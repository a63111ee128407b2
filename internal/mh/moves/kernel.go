// Package moves has the Metropolis moves of cenlmc-mh. A Kernel fixes all that they
// know, so each keeps exp(−f) however poor its guide, surrogate or force may be.
// docs/mh-design.md has the proof.
package moves

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/surrogate"
)

// Kernel is all that the moves know, apart from the particle that moves.
type Kernel struct {
	*Atlas
	Threads int

	// Force, if not nil, has the gradient that drives the Langevin move.
	Force archive.Model

	frozen  archive.Points // whose differences are proposed
	sieve   sieve
	margins margins // in enough dimensions for slides
	usual   float64 // the log weight that few of the frozen points exceed
	Misfit  float64 // the usual distance of their log weights from the median
	worst   float64 // how far the highest hundredth of those lie above it
}

// NewKernel returns the kernel for a sample of the target. s may be nil.
func NewKernel(atlas *Atlas, sample archive.Sample, s *surrogate.Surrogate, threads int) *Kernel {
	k := &Kernel{Atlas: atlas, Threads: threads, frozen: sample.Points}
	some := sample.Resample(min(sample.Len(), 512), new(noise.New(0, 0, 0, 0))) // any order will do
	if s != nil {
		k.sieve = newSieve(s, atlas, some)
	}
	if atlas.Space.Dim() >= drivenCreepDim {
		k.margins = newMargins(some, atlas.Space)
	}
	c, logs := k.newCursor(), make([]float64, some.Len())
	for i, f := range some.F {
		logQ, logA := c.weigh(some.At(i))
		logs[i] = max(-f-logQ-logA, -math.MaxFloat64)
	}
	highest := diag.Quantile(logs, 0.99)
	k.usual, k.Misfit = diag.CentreAndSpread(logs) // which overwrites them
	k.worst = highest - k.usual
	k.usual += k.Misfit + 1
	return k
}

// Beats reports whether k's jumps fit the sample better than o's, and leave no part of it much worse served.
func (k *Kernel) Beats(o *Kernel) bool {
	const dear = 0.03 // a share of passes at which the sieve takes more time than it is worth
	return k.Misfit <= o.Misfit && k.worst <= o.worst+1 && k.sieve.passes > dear
}

// cursor reads a Kernel at one point at a time.
type cursor struct {
	*Cursor
	sieve sieve
	hat   *surrogate.Cursor
	work  []float64
}

func (k *Kernel) newCursor() *cursor {
	c := &cursor{Cursor: k.NewCursor(), sieve: k.sieve, work: make([]float64, k.Space.Dim())}
	if k.sieve.surrogate != nil {
		c.hat = k.sieve.surrogate.NewCursor()
	}
	return c
}

// weigh moves to x, and returns the logs of q and of a there.
func (c *cursor) weigh(x []float64) (logQ, logA float64) {
	if logQ = c.Seek(x); c.hat == nil {
		return logQ, 0
	}
	return logQ, c.sieve.logChance(c.hat, x, logQ)
}

// site is one end of a move.
type site struct {
	x             []float64
	f, logQ, logA float64
	surprise      float64
}

// logWeight is the log of the target over the density of jumps.
func (s *site) logWeight() float64 { return -s.f - s.logQ - s.logA }

// surprise is the log weight at s, less the most that is usual.
func (k *Kernel) surprise(s *site) float64 {
	if excess := s.logWeight() - k.usual; num.Finite(excess) {
		return excess
	}
	return 0
}

// Surprises returns that at each point: it is large where the kernel has missed some mass.
func (k *Kernel) Surprises(p archive.Points) []float64 {
	c, all := k.newCursor(), slices.Clone(p.F)
	for i, f := range p.F {
		s := site{x: p.At(i), f: f}
		s.logQ, s.logA = c.weigh(s.x)
		all[i] = k.surprise(&s)
	}
	return all
}

// Startled reports whether a surprise is far beyond what the kernel's usual misfit explains.
func (k *Kernel) Startled(surprise float64) bool { return surprise > 3+float64(4*k.Misfit) }

// allow adapts the shares of the moves to the force. With none there are no Langevin
// moves. A surrogate's is free, and releases the particles that jumps would leave stuck.
func (k *Kernel) allow(shares [kinds]float64) [kinds]float64 {
	switch k.Force.(type) {
	case nil:
		shares[Rotation], shares[Langevin] = shares[Rotation]+shares[Langevin], 0
	case *surrogate.Surrogate:
		handed := float64(shares[Jump] * min(6*k.sieve.spill, 0.7))
		shares[Jump], shares[Langevin] = shares[Jump]-handed, shares[Langevin]+handed
	}
	return shares
}
