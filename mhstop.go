package cenlmc

import (
	"math"
	"math/bits"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh"
)

const (
	mhLeastDraws = 16   // of each particle, before a run can be said to have converged
	mhRHat       = 1.01 // the limit on nested R-hat, and on R-hat with few particles
	mhLooseRHat  = 1.05 // the limit on R-hat with many
	mhPatience   = 16   // draws for each effective one that is asked
)

// rhatLimit allows for the short chains of a large ensemble. Their R-hat is about
// 1 + τ/n after n steps even when all is well, so nested R-hat judges them.
func (m *metropolis) rhatLimit() float64 {
	return min(1+float64((mhRHat-1)*max(1, float64(m.config.N)/mhParticles)), mhLooseRHat)
}

// budget is enough for an autocorrelation time of some hundreds.
func (m *metropolis) budget() int64 {
	steps := m.settings.warmup() + 200*m.settings.Thin
	return int64(min(max(2e6*max(1, float64(m.config.Dim)/10), 500*m.settings.ESS, float64(m.config.N)*float64(steps)), 1e18))
}

// review stops a run that has diverged or converged. It reads the trace eight
// times as that doubles in length, so its cost for each step is bounded.
func (m *metropolis) review(info *StepInfo) {
	if trouble := m.engine.Verdict.Trouble; trouble == mh.Runaway || trouble == mh.Unidentified {
		m.tally.Stopped = StoppedDiverged
	}
	draws := uint(m.tally.Draws)
	if due := draws >= 4 && bits.Len(draws)-bits.TrailingZeros(draws) <= 4; due && info.Kept && m.settings.Steps == 0 {
		if m.converged() {
			m.tally.Stopped = StoppedConverged
		}
	}
	info.ESS = m.ess
}

// converged updates m.ess, and applies the stop rule. The tests that need no
// sorting come first, and if they fail the others are made only now and then.
func (m *metropolis) converged() bool {
	draws, want := float64(m.tally.Draws), m.settings.ESS
	mixing, ess, ready := m.trace.Mixing(), math.Inf(1), draws >= mhLeastDraws
	for _, p := range mixing {
		ess = min(ess, p.ESSMean, p.ESSSD)
		ready = ready && m.momentsReady(p) && 1+float64(m.config.N)/p.ESSMean-1/draws <= m.rhatLimit()
	}
	overdue := draws >= mhLeastDraws && !m.patient() && bits.OnesCount(uint(m.tally.Draws)) == 1
	if ready || overdue {
		ess, ready = math.Inf(1), true
		for _, p := range m.trace.Summarize() {
			ess = min(ess, p.ESSBulk, p.ESSTail)
			if !heavyTailed(p.SD, p.Q05, p.Q95, p.Kurtosis) || m.patient() { // it may have no moments, and gets a warning
				ess, ready = min(ess, p.ESSMean, p.ESSSD), ready && m.momentsReady(p.Mixing)
			}
			ready = ready && ess >= want && p.RHat <= m.rhatLimit()
		}
	}
	if m.ess = 0; num.Finite(ess) {
		m.ess = ess
	}
	return ready
}

// momentsReady reports whether a mean and an sd are known well enough. While the
// run is patient, a long-tailed sd must be as precise as a mean: 1/√ESS of itself.
func (m *metropolis) momentsReady(p diag.Mixing) bool {
	want := m.settings.ESS
	precise := p.ESSSD >= want*(p.Kurtosis-1)/4 || !m.patient()
	return min(p.ESSMean, p.ESSSD) >= want && p.NestedRHat <= mhRHat && precise
}

// patient reports whether the run is still short, for the ESS that is asked.
func (m *metropolis) patient() bool {
	return float64(m.tally.Draws)*float64(m.config.N) < mhPatience*m.settings.ESS
}

// heavyTailed reports whether far draws make an sd 1.5 times that of a normal
// with these quantiles. The kurtosis tells such tails from two modes.
func heavyTailed(sd, q05, q95, kurtosis float64) bool {
	return sd > 1.5*(q95-q05)/3.29 && kurtosis > 10
}
