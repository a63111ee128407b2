package mh

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/moves"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/internal/mh/surrogate"
)

const (
	givenPoints = 256  // the most of the user's particles that are evaluated
	blindPoints = 1500 // the most draws of the starting law, while none has a density
)

// survey evaluates the start: some of the user's particles, or a few draws of the
// starting law, and more while none of those has a density.
func (e *Engine) survey(ctx context.Context, particles archive.Points) error {
	dim := e.Space.Dim()
	for n := 12 + 4*dim; e.start.Finite().Len() == 0; n = e.start.Len() {
		if e.start.Len() > 0 && (e.Given || e.start.Len() > blindPoints) {
			first := make([]float64, 1) // as the model gives it, which may be NaN
			if err := e.Model.F(ctx, first, e.start.At(0)); err != nil {
				return err
			}
			return e.Law.Refusal(e.start.Len(), e.start.Len(), e.start.At(0), first[0])
		}
		if e.Given {
			n = min(particles.Len(), givenPoints)
		}
		points := make([]float64, n*dim)
		for i := range n {
			if e.Given {
				copy(num.Row(points, dim, i), particles.At(i*particles.Len()/n))
			} else if err := e.Law.Draw(num.Row(points, dim, i), 0, e.start.Len()+i); err != nil {
				return err
			}
		}
		more, err := archive.Evaluate(ctx, e.model(), dim, points)
		if err != nil {
			return fmt.Errorf("at the start: %w", err)
		}
		e.start = archive.Points{X: slices.Concat(e.start.X, more.X), F: slices.Concat(e.start.F, more.F)}
	}
	if e.Phase = Descending; e.Given {
		e.Failed = e.start.Len() - e.start.Finite().Len()
	}
	return nil
}

func (e *Engine) searcher() search.Search {
	return search.Search{Findings: &e.Findings, Model: e.model(), Space: e.Space, Series: &e.Series}
}

func (e *Engine) descend(ctx context.Context) error {
	e.Phase = Searching
	return e.searcher().Begin(ctx, e.start)
}

// search makes one round of the search for peaks.
func (e *Engine) search(ctx context.Context) error {
	s := e.searcher()
	plan, extra := s.NextRound(e.Effort), archive.Points{}
	first := s.Probes == 0
	if first {
		var err error
		if extra, err = s.Scan(ctx); err != nil {
			return err
		}
		plan = search.FirstRound(e.Space.Dim())
	}
	dips, err := s.Outreach(ctx)
	if err != nil {
		return err
	}
	if extra = (archive.Points{X: slices.Concat(extra.X, dips.X), F: slices.Concat(extra.F, dips.F)}); first || e.Given { // but for the best, which has been descended from
		for _, i := range e.start.Ranking()[1:] {
			extra.Add(e.start.At(i), e.start.F[i])
		}
	}
	if err := s.Probe(ctx, plan, extra); err != nil {
		return err
	}
	if first && !e.Given {
		s.Rescale()
	}
	if err := s.NextTeeth(ctx, e.Effort); err != nil {
		return err
	}
	e.plan()
	return nil
}

// plan chooses what follows a round of the search, or the surrogate's last. If
// nothing hints at a second peak, the rest of a short search waits for the
// surrogate, whose draws may be all that the user wants.
func (e *Engine) plan() {
	s := e.searcher()
	canWait := e.Modes == nil && !s.Uneasy() && e.Effort.Probes <= search.Normal.Probes
	switch {
	case s.NextRound(e.Effort).Probes > 0 && !canWait:
		e.Phase = Searching
	case e.adopt():
	case e.Check.Error < usableError:
		e.Phase = Spreading
	default:
		e.Phase = Settling
	}
}

// adopt starts to learn the target afresh if the search has weighty peaks that are
// not among the modes, and reports whether it has.
func (e *Engine) adopt() bool {
	weighty, _ := e.Findings.Peaks.Chosen()
	if e.Modes != nil && !slices.ContainsFunc(weighty, e.missed) && !slices.ContainsFunc(weighty, e.outgrown) {
		return false
	}
	e.State = State{Phase: Emulating, Series: e.Series, Given: e.Given, Failed: e.Failed, Findings: e.Findings,
		Modes: weighty, Check: Check{Error: unchecked}, Tuning: moves.NewTuning(), archive: e.archive, start: e.start}
	e.refit(weighty.Sample(max(512, 8*e.Space.Dim()), e.Series.Next(), e.Space))
	if e.Space.Dim() > surrogate.MaxDim || weighty[0].Neck != nil || e.stepped() || e.Findings.Noise > usableError {
		e.Phase, e.Check.Over = Settling, true
	}
	return true
}

// missed reports whether a peak is not among the modes, and has mass that the guide would not find.
func (e *Engine) missed(p search.Peak) bool {
	if mode := e.Modes[e.Modes.Owner(p.X, e.Space)]; max(mode.Distance(p.X, e.Space), p.Distance(mode.X, e.Space)) < 9 {
		return false
	}
	if e.draws.Len() == 0 {
		return true
	}
	slight := 9.0                          // the log of the share of the mass that is not worth learning again for
	if p.OnRidge && e.Settled.Stages > 0 { // the ensemble can walk there
		slight = 4
	}
	cursor, some := e.guide().NewCursor(), e.draws.Resample(64, new(noise.New(0, 0, 0, 0)))
	for i, f := range some.F {
		some.F[i] = max(-f-cursor.Seek(some.At(i)), -math.MaxFloat64)
	}
	logMass := diag.Quantile(some.F, 0.5)
	return p.LogMass()+float64(float64(len(p.X))/2*portable.Log(2*math.Pi)) > logMass-slight && -p.F-cursor.Seek(p.X) > logMass+2
}
