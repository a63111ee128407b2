package cenlmc

import (
	"cmp"
	"context"

	"github.com/cenlmc/cenlmc/internal/base/checkpoint"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh"
	"github.com/cenlmc/cenlmc/target"
)

const (
	mhESS    = 2000
	mhMaxDim = 100
)

// metropolis is cenlmc-mh. The moves and the warm-up are in internal/mh.
type metropolis struct {
	problem
	rule   mh.StopRule
	engine *mh.Engine
}

func mhDefaults(s *Settings, t target.Target) error {
	dim, least, particles := t.Dim(), t.Dim()+2, max(mh.DefaultParticles, 2*t.Dim())
	if !s.adapts() { // each half must span the space for the other
		least, particles = 2*least, max(256, 16*dim)
	}
	s.Particles, s.Thin, s.ESS = cmp.Or(s.Particles, particles), cmp.Or(s.Thin, 1), cmp.Or(s.ESS, mhESS)
	switch {
	case s.Coupled:
		return inputerr.Errorf("coupled does not apply to cenlmc-mh, whose moves are not those of LMC: use it with cenlmc or cenlmc-fit")
	case dim > mhMaxDim:
		return inputerr.Errorf("cenlmc-mh takes at most %d parameters, and the target has %d: use mala, with a gradient", mhMaxDim, dim)
	case s.Particles < least:
		return inputerr.Errorf("cenlmc-mh needs at least %d particles for this target, and has %d", least, s.Particles)
	}
	return nil
}

// adapts reports whether cenlmc-mh warms up by itself.
func (s *Settings) adapts() bool { return s.Warmup == nil || *s.Warmup > 0 }

func newMH(s problem) method {
	config := mh.Config{
		Seed: s.config.Seed, Threads: s.config.Threads, Model: s.model, Fitter: s.backend, Adapt: s.settings.adapts(),
		Draw: func(x []float64, index int) (bool, error) {
			if *s.given {
				return false, nil
			}
			return true, s.law.Draw(x, 0, index)
		},
	}
	for k, p := range s.settings.Parameters {
		config.Axes = append(config.Axes, mh.Axis{Period: s.space.Period(k), Bounded: !p.Periodic && (p.Lower != nil || p.Upper != nil)})
	}
	return &metropolis{problem: s, rule: mh.StopRule{Particles: s.config.N, ESS: s.settings.ESS}, engine: mh.New(config)}
}

func (m *metropolis) adapting() bool { return m.engine.Adapting() }

func (m *metropolis) parts() checkpoint.Parts {
	parts := m.engine.Parts()
	parts["ess"] = &m.rule.LeastESS
	return parts
}

func (m *metropolis) step(ctx context.Context, u update) error {
	info := u.info
	stats, err := m.engine.Update(ctx, u.now.Step, mh.Particles{X: u.now.X, F: u.now.F}, mh.Particles{X: u.next.X, F: u.next.F})
	info.Exact, info.Ensemble, info.FailedFit = stats.Exact, stats.Moves-stats.Exact, stats.FailedFit
	if stats.Moves > 0 {
		info.Acceptance = float64(stats.Accepted) / float64(stats.Moves)
	}
	return err
}

// budget is enough for an autocorrelation time of some hundreds.
func (m *metropolis) budget() int64 {
	steps := m.settings.warmup() + 200*m.settings.Thin
	return int64(min(max(2e6*max(1, float64(m.config.Dim)/10), 500*m.settings.ESS, float64(m.config.N)*float64(steps)), 1e18))
}

func (m *metropolis) review(trace *diag.Trace, info *StepInfo) (reason StopReason) {
	if trouble := m.engine.Verdict.Trouble; trouble == mh.Runaway || trouble == mh.Unidentified {
		reason = StoppedDiverged
	}
	if info.Kept && m.settings.Steps == 0 && m.rule.Met(trace) {
		reason = StoppedConverged
	}
	if info.ESS, info.Phase = m.rule.LeastESS, "sampling"; m.adapting() {
		info.Phase = "warm-up"
	}
	return reason
}
