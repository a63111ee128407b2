package advice

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh"
)

// doubtfulESS is the effective sample size below which a run of fixed length is doubtful.
const doubtfulESS = 400

// ending speaks of a run that ended before it had what was asked, and reports whether it did.
func (r Run) ending(l *list) (failed bool) {
	if text := r.shortfall(); text != "" {
		l.add(true, "not-converged", "%s", text)
		failed = true
	}
	gaveUp := r.WantsApproximate && !r.Check.Passed && (r.Check.Over || r.Settled.Stages > 0)
	l.add(gaveUp, "approximate", "the surrogate could not pass its check, so --approximate did not stop the run, which went on towards "+
		"exact draws. Leave --approximate out for this model.")
	return failed
}

func (r Run) shortfall() string {
	ending, cure := fmt.Sprintf("the --%s budget ended the run", r.Stopped), "Resume it with a larger budget."
	switch r.Stopped {
	case "", "converged", "approximate":
		return ""
	case "steps":
		ending, cure = "the run made its steps", "Raise --steps, or leave it out to run until it converges."
	case "max-evals":
		ending = fmt.Sprintf("the --max-evals budget of %d ended the run", r.Budget)
	}
	switch {
	case r.Approximate:
		return fmt.Sprintf("%s in warm-up, so it has not converged. The draws are approximate: %s. %s", ending, r.provenance(), cure)
	case r.Phase != mh.Sampling:
		return ending + " in warm-up, so it has not converged and the particles are not draws from the posterior. " + cure
	}
	ess := func(p diag.Summary) float64 { return min(p.ESSBulk, p.ESSTail) }
	var slow []int
	least, rhat := math.Inf(1), 0.0
	for k, p := range r.Summary {
		if least, rhat = min(least, ess(p)), max(rhat, p.RHat); !(ess(p) >= r.Rule.ESS && p.RHat <= r.Rule.RHatLimit()) {
			slow = append(slow, k)
		}
	}
	// A particle that sticks in one parameter sticks in all, so the cause need not be the worst.
	slices.SortStableFunc(slow, func(a, b int) int { return cmp.Compare(ess(r.Summary[a]), ess(r.Summary[b])) })
	switch {
	case r.Draws < 4:
		return fmt.Sprintf("%s with %d kept, which is too few to tell whether it has converged. %s", ending, r.Draws, cure)
	case math.IsNaN(least):
		return fmt.Sprintf("%s, and %s has not varied, so it has not converged. Check that its posterior is wider than the rounding "+
			"error of its value.", ending, r.names(slow[:1]))
	case r.Stopped == "steps" && least >= doubtfulESS && rhat <= mh.LooseRHat:
		return ""
	case slow == nil:
		return fmt.Sprintf("%s before it had converged: the effective sample size and R-hat are met, but not yet the stop rule's "+
			"tests of the run's length, its sds and nested R-hat. %s", ending, cure)
	}
	return fmt.Sprintf("%s before it had converged: %s has an effective sample size of %.0f, and R-hat is up to %.3f. %s "+
		"The slow parameters are %s.", ending, r.names(slow[:1]), least, rhat, cure, r.names(slow))
}

// provenance says where approximate draws come from.
func (r Run) provenance() string {
	switch {
	case r.Settled.Stages > 0 && r.Settled.Moving == nil:
		return "they come from the ensemble of the warm-up"
	case r.Settled.Stages > 0:
		return "they come from an ensemble that had yet to settle, most of all in " + r.names(r.Settled.Moving)
	case r.Check.Measured():
		return fmt.Sprintf("they come from a surrogate whose density was off by %.0f%% at its last check", 100*r.Check.Error)
	case r.Findings.Peaks != nil:
		return "they come from a fit about the peaks that has not been checked"
	}
	return "they are only the best points so far, as no peak has been reached"
}
