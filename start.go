package cenlmc

import (
	"context"
	"fmt"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/target"
)

// A particle that starts where the density is zero is drawn again: first from
// the starting law, and then ever nearer to particles that started well.
const (
	lawRounds   = 6   // rounds from the law, once some particle is good
	blindRounds = 20  // rounds from the law, while none is
	startRounds = 100 // rounds in all
)

// place puts the starting ensemble in s.now: init, or draws from the starting law.
func (s *Sampler) place(init []float64) error {
	if init == nil {
		for i := range s.config.N {
			if err := s.drawStart(s.row(s.now.X, i), 0, i); err != nil {
				return err
			}
		}
		if _, ok := s.target.(target.Starter); ok {
			return s.checkSpread("the target's Start")
		}
		return nil
	}
	if err := s.space.Unconstrain(s.now.X, init); err != nil {
		return inputerr.Errorf("init: %w", err)
	}
	s.tally.Given = true
	return s.checkSpread("init")
}

// checkSpread notes a start that lies in a subspace, and refuses one that the
// method cannot leave. origin names where it came from.
func (s *Sampler) checkSpread(origin string) error {
	if s.tally.Flat = s.space.Degeneracy(s.now.X); s.tally.Flat != "" && s.spec.needsSpread {
		return inputerr.Errorf("%[1]s: %s, and %s cannot spread them: add some scatter to each parameter, or leave %[1]s out",
			origin, s.tally.Flat, s.settings.Method)
	}
	return nil
}

// drawStart draws particle i from the starting law.
func (s *Sampler) drawStart(u []float64, round, i int) error {
	stream := noise.New(s.config.Seed, round, i, noise.Start)
	starter, ok := s.target.(target.Starter)
	if !ok {
		s.space.Draw(u, s.spec.spread, &stream)
		return nil
	}
	starter.Start(u, new(stream))
	if err := s.space.Unconstrain(u, u); err != nil {
		return inputerr.Errorf("the target's own starting point for particle %d: %w", i+1, err)
	}
	return nil
}

// start fills s.next with the starting ensemble and its f, all finite.
func (s *Sampler) start(ctx context.Context) error {
	x, f := s.next.X, s.next.F
	copy(x, s.now.X)
	if err := s.eval.F(ctx, f, x); err != nil {
		return fmt.Errorf("at the start: %w", err)
	}
	for round := 1; num.FirstNonFinite(f) >= 0; round++ {
		if err := s.redraw(ctx, round); err != nil {
			return err
		}
	}
	copy(s.next.Coupled, x)
	s.next.Step = 0
	s.tally.Started, s.tally.KnowsF, s.tally.Evals = true, true, s.eval.Counts.Density
	s.tally.LowestF = f[0]
	s.noteLowest(f)
	return nil
}

// redraw draws again the particles of s.next whose f is not finite.
func (s *Sampler) redraw(ctx context.Context, round int) error {
	x, f := s.next.X, s.next.F
	var good, bad []int
	for i, v := range f {
		if num.Finite(v) {
			good = append(good, i)
		} else {
			bad = append(bad, i)
		}
	}
	s.tally.Redrawn = max(s.tally.Redrawn, len(bad))
	if len(good) == 0 && (s.tally.Given || round > blindRounds) || round > startRounds {
		return inputerr.Errorf("no finite log density was found for %d of the %d starting particles: it is %v at %s. "+
			"Give the parameters an init range where the model is defined, and their true bounds, with no huge number in place of infinity",
			len(bad), len(f), -f[bad[0]], s.space.Describe(s.row(x, bad[0])))
	}
	points, values := make([]float64, len(bad)*s.config.Dim), make([]float64, len(bad))
	for n, i := range bad {
		if len(good) > 0 && (s.tally.Given || round > lawRounds) {
			s.drawNear(s.row(points, n), good, round, i)
		} else if err := s.drawStart(s.row(points, n), round, i); err != nil {
			return err
		}
	}
	if err := s.eval.F(ctx, values, points); err != nil {
		return fmt.Errorf("at the start: %w", err)
	}
	for n, i := range bad {
		if f[i] = values[n]; num.Finite(f[i]) {
			copy(s.row(x, i), s.row(points, n))
		}
	}
	return nil
}

// drawNear draws particle i about a good one, at a distance that is set by
// another good one, or failing that by its own first place, and shrinks by the round.
func (s *Sampler) drawNear(u []float64, good []int, round, i int) {
	stream := noise.New(s.config.Seed, round, i, noise.Start)
	pick := func() int { return good[stream.Uint64()%uint64(len(good))] }
	centre, other := pick(), pick()
	if other == centre {
		other = i
	}
	stream.Normals(u)
	for k, at := range s.row(s.next.X, centre) {
		u[k] = at + math.Ldexp(u[k]*(s.row(s.next.X, other)[k]-at), -1-round/4)
	}
}
