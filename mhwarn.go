package cenlmc

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh"
)

// mhDoubtfulESS is the effective sample size below which a run of fixed length is doubtful.
const mhDoubtfulESS = 400

func (m *metropolis) diagnose(w *warnings, r *Result, trace *diag.Trace) {
	kinds := [...]WarningKind{mh.Runaway: WarnImproper, mh.Unidentified: WarnUnidentified, mh.Unsettled: WarnImproper, mh.Uncharted: WarnMissingModes}
	for _, warning := range []Warning{
		{kinds[m.engine.Verdict.Trouble], m.verdictWarning()}, {WarnNotConverged, m.mixingWarning(r)}, {WarnHeavyTails, m.tailWarning(r, trace)},
	} {
		if warning.Text != "" {
			*w = append(*w, warning)
		}
	}
	if !m.settings.adapts() && !*m.given {
		w.add(WarnStart, "with --warmup 0 the draws include the particles' way from their start, which biases the summary. "+
			"Leave --warmup out, or give --init draws from the posterior.")
	}
}

func (m *metropolis) tailWarning(r *Result, trace *diag.Trace) string {
	var names []string
	for k, mixing := range trace.Mixing() {
		if p := r.Summary[k]; mh.HeavyTailed(p.SD, p.Q05, p.Q95, mixing.Kurtosis) {
			names = append(names, p.Name)
		}
	}
	if names == nil {
		return ""
	}
	return fmt.Sprintf("a few far draws decide the mean and the sd of %s, so those and the error bar are not reliable. "+
		"Read the quantiles, or raise --ess.", strings.Join(names, ", "))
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
			"not identified and the draws mean nothing. "+
			"Drop one of them, add proper priors, or centre the covariates.", list)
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
		ending = fmt.Sprintf("the --max-evals budget of %d ended the run", cmp.Or(m.settings.MaxEvals, m.budget()))
	}
	if m.adapting() {
		return ending + " in warm-up, so it has not converged and the particles are not draws from the posterior. " + advice
	}
	worst, ess, rhat := r.Summary[0], math.Inf(1), 0.0
	for _, p := range r.Summary {
		if least := min(p.ESSBulk, p.ESSTail); least < ess || math.IsNaN(least) {
			worst = p
		}
		ess, rhat = min(ess, p.ESSBulk, p.ESSTail), max(rhat, p.RHat)
	}
	switch {
	case r.KeptSteps < 4:
		return fmt.Sprintf("%s with %d kept, which is too few to tell whether it has converged. %s", ending, r.KeptSteps, advice)
	case math.IsNaN(ess):
		return fmt.Sprintf("%s, and %s has not varied, so it has not converged. Check that its log density is not noisy, "+
			"and that its posterior is wider than the rounding error of its value.", ending, worst.Name)
	case r.Stopped == StoppedSteps && ess >= mhDoubtfulESS && rhat <= mh.LooseRHat:
		return ""
	case ess >= m.settings.ESS && rhat <= m.rule.RHatLimit():
		return fmt.Sprintf("%s before it had converged: the effective sample size and R-hat are met, but not yet the stop rule's "+
			"tests of the run's length, its sds and nested R-hat. %s", ending, advice)
	}
	return fmt.Sprintf("%s before it had converged: %s has an effective sample size of %.0f, and R-hat is up to %.3f. %s "+
		"If that does not help, %s may be poorly identified, or need a tighter prior or another parameterisation.",
		ending, worst.Name, ess, rhat, advice, m.slowest(r))
}

// slowest names the parameters that miss the stop rule's ESS or R-hat, the worst
// first. A particle that sticks in one parameter sticks in all, so the cause need
// not be the worst.
func (m *metropolis) slowest(r *Result) string {
	const most = 8
	ess := func(p Summary) float64 { return min(p.ESSBulk, p.ESSTail) }
	var names []string
	for _, p := range slices.SortedStableFunc(slices.Values(r.Summary), func(a, b Summary) int { return cmp.Compare(ess(a), ess(b)) }) {
		if len(names) < most && !(ess(p) >= m.settings.ESS && p.RHat <= m.rule.RHatLimit()) {
			names = append(names, p.Name)
		}
	}
	return strings.Join(names, " or ")
}
