package cenlmc

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
)

// langevin is what the methods without a Metropolis test share: the split into
// exact and ensemble forces, and the update x − hF + √(2h)·ξ.
type langevin struct {
	*Sampler
	ensembled []bool    // the particles that take an ensemble force
	exact     []int32   // the others, in order
	gradient  []float64 // a row for each of those
}

func newLangevin(s *Sampler) langevin {
	return langevin{s, make([]bool, s.config.N), make([]int32, s.config.N), s.newVectors()}
}

// split lists the particles that are not ensembled.
func (l *langevin) split(info *StepInfo) {
	exact, n := l.exact[:l.config.N], 0
	for i, ensembled := range l.ensembled {
		exact[n] = int32(i)
		n += num.OneIf(!ensembled)
	}
	l.exact = exact[:n]
	info.Exact, info.Ensemble = n, l.config.N-n
}

// exactGradients evaluates ∇f for the particles in l.exact, and only for them.
func (l *langevin) exactGradients(ctx context.Context) error {
	dim := l.config.Dim
	points := l.next.X[:len(l.exact)*dim] // free until the update
	for n, i := range l.exact {
		for k := range dim {
			points[n*dim+k] = l.now.X[int(i)*dim+k]
		}
	}
	l.gradient = l.gradient[:len(points)]
	if err := l.eval.Gradient(ctx, l.gradient, points); err != nil {
		return err
	}
	if at := num.FirstNonFinite(l.gradient); at >= 0 {
		return fmt.Errorf("the gradient is not finite (%v in %s) at particle %d, where %s. %s", -l.gradient[at],
			l.space.Names()[at%dim], l.exact[at/dim]+1, l.space.Describe(l.row(points, at/dim)), adviceUndefined)
	}
	l.noteSteep()
	return nil
}

// noteSteep estimates how often the drift h·∇f is longer than a typical jump of the noise.
func (l *langevin) noteSteep() {
	n, steep := min(len(l.exact), 256), 0
	origin := make([]float64, l.config.Dim)
	for i := range n {
		steep += num.OneIf(l.config.StepSize*ensemble.Dist2(origin, l.row(l.gradient, i)) > 2*float64(l.config.Dim))
	}
	l.tally.Steep = float64(steep) / float64(max(n, 1))
}

// forces has the backend sum the ensemble forces while the host evaluates the exact ones.
func (l *langevin) forces(ctx context.Context, info *StepInfo) error {
	if l.split(info); info.Ensemble == 0 {
		return l.exactGradients(ctx)
	}
	exact := make(chan error, 1)
	if l.config.Threads == 1 && l.settings.Workers == 1 && l.backend.Name() != "gpu" {
		exact <- l.exactGradients(ctx)
	} else {
		go func() { exact <- l.exactGradients(ctx) }()
	}
	stats, err := l.backend.Sum(l.now.F, l.ensembled)
	if err = cmp.Or(<-exact, err); err != nil {
		return err
	}
	info.Isolated, info.MaxKick = stats.Isolated, min(l.config.StepSize*stats.MaxForce, math.MaxFloat64)
	return l.audit(ctx, l.ensembled, l.backend.Forces)
}

// move makes the update, and evaluates f at the new positions if the method uses it.
func (l *langevin) move(ctx context.Context) error {
	if err := l.backend.Advance(l.exact, l.gradient, &l.next.State); err != nil {
		return err
	}
	if at := num.FirstNonFinite(l.next.X); at >= 0 {
		i, force, advice := at/l.config.Dim, "the exact gradient", adviceDiverged
		if l.ensembled[i] {
			force, advice = "its ensemble force", adviceThrown
		}
		return fmt.Errorf("particle %d became non-finite: %s overflowed at %s. %s",
			i+1, force, l.space.Describe(l.row(l.now.X, i)), advice)
	}
	if l.spec.skipsF {
		return nil
	}
	return l.evaluateNext(ctx)
}

const (
	adviceUndefined = "Give the parameters bounds where the model is defined, lower --step-size, or use cenlmc-mh, which rejects such moves"
	adviceDiverged  = "The run has diverged: lower --step-size, or use cenlmc-mh"
	adviceThrown    = "Ensemble forces are unbounded: lower --step-size or --r2, or use cenlmc-fit or cenlmc-mh"
)

// evaluateNext evaluates f at the new positions, where it has to be finite.
func (s *Sampler) evaluateNext(ctx context.Context) error {
	before := s.eval.Counts.NaN
	if err := s.eval.F(ctx, s.next.F, s.next.X); err != nil {
		return err
	}
	i := num.FirstNonFinite(s.next.F)
	if i < 0 {
		s.noteLowest(s.next.F)
		return nil
	}
	u := s.row(s.next.X, i)
	switch {
	case max(-slices.Min(u), slices.Max(u)) > 1e30:
		return fmt.Errorf("f became non-finite at particle %d, which has reached %s. %s", i+1, s.space.Describe(u), adviceDiverged)
	case math.IsNaN(s.next.F[i]):
		return fmt.Errorf("the log density is NaN or +inf at %d of the particles, such as particle %d, where %s. %s",
			s.eval.Counts.NaN-before, i+1, s.space.Describe(u), adviceUndefined)
	}
	return fmt.Errorf("particle %d left the support: the log density is -inf at %s. %s", i+1, s.space.Describe(u), adviceUndefined)
}

func (s *Sampler) noteLowest(f []float64) {
	if s.settings.MaxFMargin > 0 {
		s.tally.LowestF = min(s.tally.LowestF, slices.Min(f))
	}
}

// maxF returns M_f.
func (s *Sampler) maxF() float64 {
	if s.settings.MaxFMargin > 0 {
		return min(s.tally.LowestF+s.settings.MaxFMargin, math.MaxFloat64)
	}
	return *s.settings.MaxF
}
