package cenlmc

import (
	"cmp"
	"context"

	"github.com/cenlmc/cenlmc/internal/base/checkpoint"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh"
	"github.com/cenlmc/cenlmc/internal/mh/advice"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/moves"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/target"
)

// Search says how hard CEnLMCMH looks for modes.
type Search string

// The efforts. Each goes on for longer where it sees signs of more modes.
const (
	SearchQuick    Search = "quick"    // for a posterior that is known to have one mode
	SearchNormal   Search = "normal"   // the default
	SearchThorough Search = "thorough" // at least 100,000 evaluations, to find a mode that shows no sign
)

// The most parameters that cenlmc-mh takes, without and with a gradient.
const mhMaxDim, mhMaxScoredDim = 100, 300

// metropolis is cenlmc-mh. Its warm-up and its moves are in internal/mh.
type metropolis struct {
	problem
	engine *mh.Engine
	rule   mh.StopRule
}

func (s Search) effort() (search.Effort, bool) {
	effort, known := map[Search]search.Effort{SearchQuick: search.Quick, SearchNormal: search.Normal, SearchThorough: search.Thorough}[s]
	return effort, known
}

func mhDefaults(s *Settings, t target.Target) error {
	dim, least, particles := t.Dim(), t.Dim()+2, max(mh.DefaultParticles, 2*t.Dim())
	if !s.adapts() { // each half must span the space for the other
		least, particles = 2*least, max(256, 16*dim)
	}
	s.Particles, s.Thin, s.ESS = cmp.Or(s.Particles, particles), cmp.Or(s.Thin, 1), cmp.Or(s.ESS, mh.DefaultESS)
	s.Search = cmp.Or(s.Search, SearchNormal)
	_, scores := t.(target.Scorer)
	_, batchScores := t.(target.BatchScorer)
	switch {
	case s.Coupled:
		return inputerr.Errorf("coupled does not apply to cenlmc-mh, whose moves are not those of LMC: use it with cenlmc or cenlmc-fit")
	case s.Approximate && !s.adapts():
		return inputerr.Errorf("approximate keeps the draws of the warm-up's surrogate, and warmup 0 turns the warm-up off: leave one out")
	case dim > mhMaxScoredDim:
		return inputerr.Errorf("cenlmc-mh takes at most %d parameters, and the target has %d: use mala, with a gradient", mhMaxScoredDim, dim)
	case dim > mhMaxDim && !scores && !batchScores:
		return inputerr.Errorf("cenlmc-mh takes at most %d parameters without a gradient, and the target has %d: give the model a gradient, "+
			"which a formula has by itself", mhMaxDim, dim)
	case s.Particles < least:
		return inputerr.Errorf("cenlmc-mh needs at least %d particles for this target, and has %d", least, s.Particles)
	}
	return nil
}

// adapts reports whether cenlmc-mh warms up by itself.
func (s *Settings) adapts() bool { return s.Warmup == nil || *s.Warmup > 0 }

func newMH(p problem) method {
	effort, _ := p.settings.Search.effort()
	config := mh.Config{Space: p.space, Law: p.law, Model: p.model, Threads: p.config.Threads, Effort: effort, Adapt: p.settings.adapts()}
	return &metropolis{p, mh.New(config), mh.StopRule{Particles: p.config.N, ESS: p.settings.ESS}}
}

func (m *metropolis) adapting() bool { return m.engine.Phase != mh.Sampling }

func (m *metropolis) parts() checkpoint.Parts {
	parts := checkpoint.Parts{"method/ess": &m.rule.LeastESS}
	parts.Add("method", m.engine.Parts())
	return parts
}

func (m *metropolis) restore(saved *checkpoint.Reader) error {
	if saved.Format() > 1 {
		return saved.Read(m.parts())
	}
	return cmp.Or(saved.Read(checkpoint.Parts{"method/ess": &m.rule.LeastESS}), m.engine.Migrate(saved, "method"))
}

func (m *metropolis) step(ctx context.Context, u update) error {
	copy(u.next.X, u.now.X)
	copy(u.next.F, u.now.F)
	stats, err := m.engine.Update(ctx, archive.Points{X: u.next.X, F: u.next.F}, u.given)
	if err != nil {
		return err
	}
	if u.info.Ensemble = stats.Moves; stats.Moves > 0 {
		u.info.Acceptance = float64(stats.Accepted) / float64(stats.Moves)
	}
	if m.engine.UsesGradient() {
		u.info.Exact = int(stats.Kinds[moves.Langevin].Moves)
		u.info.Ensemble -= u.info.Exact
	}
	if !u.info.Adapting && m.adapting() {
		u.info.Step, u.info.Adapting, u.info.Kept, u.info.Restarted, m.rule.LeastESS = 0, true, false, true, 0
	} else if u.info.Kept {
		m.engine.Count(archive.Points{X: u.next.X, F: u.next.F})
	}
	return nil
}

// budget is enough for an autocorrelation time of some hundreds, after the longest search.
func (m *metropolis) budget() int64 {
	steps, dim := m.settings.warmup()+200*m.settings.Thin, float64(m.config.Dim)
	if m.model.HasGradient() { // whose moves hardly slow down with the dimension
		dim = 1
	}
	return m.engine.Effort.Limit + int64(min(max(2e6*max(1, dim/40), 500*m.settings.ESS, float64(m.config.N)*float64(steps)), 1e18))
}

func (m *metropolis) review(trace *diag.Trace, info *StepInfo) (reason StopReason) {
	switch {
	case m.engine.Findings.Flaw.Kind != search.Sound:
		reason = StoppedDiverged
	case m.settings.Approximate && m.engine.Check.Passed && m.adapting():
		reason = StoppedApproximate
	case info.Kept && m.settings.Steps == 0 && m.rule.Met(trace):
		reason = StoppedConverged
	}
	if info.Kept {
		m.engine.Reconsider(trace, m.config.N, m.settings.Thin)
	}
	info.ESS, info.Phase = m.rule.LeastESS, string(m.engine.Phase)
	warmup, time := m.engine.Outlook(m.settings.Approximate)
	n, steps := float64(m.config.N), float64(m.settings.Steps)
	if steps == 0 {
		steps = float64(m.settings.warmup()) + float64(m.rule.Draws(trace.Draws(), time/float64(m.settings.Thin))*float64(m.settings.Thin))
	}
	if m.settings.Approximate && !m.engine.Check.Over {
		steps = 0
	}
	if reason == "" {
		info.EvalsLeft = int64(min(warmup+float64(n*max(steps-float64(info.Step), 0)), 1e18))
	}
	return reason
}

func (m *metropolis) approximation() archive.Points { return m.engine.Approximation(m.config.N) }

func (m *metropolis) describe(r *Result, h history) (list warnings) {
	if !r.Approximate {
		r.LogEvidence, r.LogEvidenceError = m.engine.Evidence.Estimate()
	} else if m.engine.Check.Measured() && m.engine.Settled.Stages == 0 {
		r.ApproximationError = m.engine.Check.Error
	}
	for _, mode := range m.engine.Listing(h.approximation) {
		r.Modes = append(r.Modes, Mode(mode))
	}
	if r.Modes == nil && (r.KeptSteps > 0 || r.Approximate) {
		r.Modes = []Mode{{Weight: 1}}
		for _, s := range r.Summary {
			r.Modes[0].Mean, r.Modes[0].SD = append(r.Modes[0].Mean, s.Mean), append(r.Modes[0].SD, s.SD)
		}
	}
	run := advice.Run{
		Engine: m.engine, Rule: m.rule, Summary: h.summary, Stopped: string(r.Stopped), Budget: cmp.Or(m.settings.MaxEvals, m.budget()),
		Draws: r.KeptSteps, Approximate: r.Approximate, WantsApproximate: m.settings.Approximate, Given: h.given,
	}
	for _, w := range run.Warnings() {
		list.add(WarningKind(w.Kind), "%s", w.Text)
	}
	return list
}
