package cenlmc

import (
	"fmt"
	"math"
	"math/bits"
	"strings"

	"github.com/cenlmc/cenlmc/internal/mh"
)

const (
	mhLeastDraws  = 16   // of each particle, before a run can be said to have converged
	mhRHat        = 1.01 // the limit on nested R-hat, and on R-hat with few particles
	mhLooseRHat   = 1.05 // the limit on R-hat with many
	mhDoubtfulESS = 400  // of a run of fixed length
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
// sorting come first.
func (m *metropolis) converged() bool {
	draws, ess, slowest, nested := float64(m.tally.Draws), math.Inf(1), math.Inf(1), 0.0
	for _, p := range m.trace.Mixing() {
		ess, slowest, nested = min(ess, p.ESSMean, p.ESSSD), min(slowest, p.ESSMean), max(nested, p.NestedRHat)
	}
	expectedRHat := 1 + float64(m.config.N)/slowest - 1/draws
	ready := draws >= mhLeastDraws && ess >= m.settings.ESS && nested <= mhRHat && expectedRHat <= m.rhatLimit()
	if ready {
		for _, p := range m.trace.Summarize() {
			ess = min(ess, p.ESSBulk, p.ESSTail)
			ready = ready && ess >= m.settings.ESS && p.RHat <= m.rhatLimit()
		}
	}
	if m.ess = 0; finite(ess) {
		m.ess = ess
	}
	return ready
}

func (m *metropolis) warnings(r *Result) []string {
	var list []string
	if text := m.verdictWarning(); text != "" {
		list = append(list, text)
	}
	if text := m.mixingWarning(r); text != "" {
		list = append(list, text)
	}
	return list
}

func (m *metropolis) verdictWarning() string {
	var names []string
	for _, k := range m.engine.Verdict.Axes {
		names = append(names, m.space.Names()[k])
	}
	list := strings.Join(names, ", ")
	switch m.engine.Verdict.Trouble {
	case mh.Runaway:
		return fmt.Sprintf("the particles spread without end in %s, so the posterior seems to be improper and the draws mean nothing. "+
			"Add a proper prior or bounds; if the values really are that large, give an init range.", list)
	case mh.Unidentified:
		return fmt.Sprintf("the particles spread without end along a ridge in %s: the model fixes only a combination of them, so they are "+
			"not identified and the draws mean nothing. Drop one of them, or add proper priors.", list)
	case mh.Unsettled:
		return fmt.Sprintf("the warm-up reached its limit while the particles were still moving, most of all in %s. The posterior may be "+
			"improper or far from the start: add a proper prior, bounds or an init range.", list)
	case mh.Uncharted:
		return fmt.Sprintf("the warm-up was still finding new modes or remote regions at its limit, the last far off in %s, so the draws may "+
			"miss part of the posterior. Compare several seeds; remove a symmetry with an ordering, or give --init particles in every mode.", list)
	}
	return ""
}

// mixingWarning speaks of a run that ended before it had converged.
func (m *metropolis) mixingWarning(r *Result) string {
	ending, advice := fmt.Sprintf("the --%s budget ended the run", r.Stopped), "Resume it with a larger budget."
	switch r.Stopped {
	case "", StoppedConverged, StoppedDiverged:
		return ""
	case StoppedSteps:
		ending, advice = "the run made its steps", "Raise --steps, or leave it out to run until it converges."
	case StoppedMaxEvals:
		ending = fmt.Sprintf("the --max-evals budget of %d ended the run", m.maxEvals())
	}
	if m.adapting() {
		return ending + " in warm-up, so it has not converged and the particles are not draws from the posterior. " + advice
	}
	worst, ess, rhat := r.Summary[0], math.Inf(1), 0.0
	for _, p := range r.Summary {
		if least := min(p.ESSBulk, p.ESSTail); least < ess {
			worst = p
		}
		ess, rhat = min(ess, p.ESSBulk, p.ESSTail), max(rhat, p.RHat)
	}
	switch {
	case r.KeptSteps < 4:
		return fmt.Sprintf("%s with %d kept, which is too few to tell whether it has converged. %s", ending, r.KeptSteps, advice)
	case r.Stopped == StoppedSteps && ess >= mhDoubtfulESS && rhat <= mhLooseRHat:
		return ""
	}
	return fmt.Sprintf("%s before it had converged: %s has an effective sample size of %.0f, and R-hat is up to %.3f. %s "+
		"If that does not help, %s may be poorly identified, or need a tighter prior or another parameterisation.",
		ending, worst.Name, ess, rhat, advice, worst.Name)
}
