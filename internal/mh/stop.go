package mh

import (
	"math"
	"math/bits"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/diag"
)

const (
	leastDraws = 8    // of each particle, before a run can be said to have converged
	strictRHat = 1.01 // the limit on nested R-hat, and on R-hat with few particles
	LooseRHat  = 1.05 // the limit on R-hat with many
	patience   = 16   // draws for each effective one that is asked
)

// DefaultESS is the effective sample size of a run, and what the warm-up plans for.
const DefaultESS = 2000

// DefaultParticles is the size of the ensemble: few and long chains are what R-hat can judge.
const DefaultParticles = 64

// StopRule decides when the draws are enough.
type StopRule struct {
	Particles int
	ESS       float64 // what is asked
	LeastESS  float64 // what the trace had when it was last read
}

// RHatLimit allows for the short chains of a large ensemble. Their R-hat is about
// 1 + τ/n after n steps even when all is well, so nested R-hat judges them.
func (m *StopRule) RHatLimit() float64 {
	return min(1+float64((strictRHat-1)*max(1, float64(m.Particles)/DefaultParticles)), LooseRHat)
}

// due reports whether to read a trace. That is done eight times as it doubles in length, so the cost for each step is bounded.
func due(trace *diag.Trace) bool {
	n := uint(trace.Draws())
	return n >= 4 && bits.Len(n)-bits.TrailingZeros(n) <= 4
}

// Met updates m.LeastESS when that is due, and applies the stop rule. The tests that need no
// sorting come first, and if they fail the others are made only now and then.
func (m *StopRule) Met(trace *diag.Trace) bool {
	if !due(trace) {
		return false
	}
	draws, want := float64(trace.Draws()), m.ESS
	mixing, ess, ready := trace.Mixing(), math.Inf(1), draws >= leastDraws
	for _, p := range mixing {
		ess = min(ess, p.ESSMean, p.ESSSD)
		ready = ready && m.momentsReady(trace, p) && 1+float64(m.Particles)/p.ESSMean-1/draws <= m.RHatLimit()
	}
	overdue := draws >= leastDraws && !m.patient(trace) && bits.OnesCount(uint(trace.Draws())) == 1
	if ready || overdue {
		ess, ready = math.Inf(1), true
		for _, p := range trace.Summarize() {
			ess = min(ess, p.ESSBulk, p.ESSTail)
			if !HeavyTailed(p.SD, p.Q05, p.Q95, p.Kurtosis) || m.patient(trace) { // it may have no moments, and gets a warning
				ess, ready = min(ess, p.ESSMean, p.ESSSD), ready && m.momentsReady(trace, p.Mixing)
			}
			ready = ready && ess >= want && p.RHat <= m.RHatLimit()
		}
	}
	if m.LeastESS = 0; num.Finite(ess) {
		m.LeastESS = ess
	}
	return ready
}

// momentsReady reports whether a mean and an sd are known well enough. While the
// run is patient, a long-tailed sd must be as precise as a mean: 1/√ESS of itself.
func (m *StopRule) momentsReady(trace *diag.Trace, p diag.Mixing) bool {
	want := m.ESS
	precise := p.ESSSD >= want*(p.Kurtosis-1)/4 || !m.patient(trace)
	return min(p.ESSMean, p.ESSSD) >= want && p.NestedRHat <= strictRHat && precise
}

// patient reports whether the run is still short, for the ESS that is asked.
func (m *StopRule) patient(trace *diag.Trace) bool {
	return float64(trace.Draws())*float64(m.Particles) < patience*m.ESS
}

// HeavyTailed reports whether far draws make an sd 1.5 times that of a normal
// with these quantiles. The kurtosis tells such tails from two modes.
func HeavyTailed(sd, q05, q95, kurtosis float64) bool {
	return sd > 1.5*(q95-q05)/3.29 && kurtosis > 10
}

// Draws returns about how many draws of each particle the rule will ask for in all,
// given how many there are and a guess at their autocorrelation time.
func (m *StopRule) Draws(kept int, time float64) float64 {
	if m.LeastESS > 0 && kept >= leastDraws {
		time = float64(kept*m.Particles) / m.LeastESS
	}
	return max(m.ESS*max(time, 1)/float64(m.Particles), (time-1)/(m.RHatLimit()-1), leastDraws, 1.1*float64(kept))
}

// defaultCost returns the moves that the draws of a default run take, with this autocorrelation time.
func defaultCost(time float64) float64 {
	rule := StopRule{Particles: DefaultParticles, ESS: DefaultESS}
	return float64(DefaultParticles * rule.Draws(0, time))
}
