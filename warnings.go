package cenlmc

import (
	"fmt"
	"math"
)

// The levels from which a run is called doubtful.
const (
	doubtfulAuditError = 0.25 // the median relative error of a force
	doubtfulIsolated   = 0.05 // the share of ensemble forces with no term
	doubtfulKick       = 10   // |hF|, in typical jumps √(2hd) of the noise
	doubtfulSteep      = 0.15 // the share of drifts longer than such a jump
	doubtfulGrain      = 0.1  // the spacing of a bounded parameter's values, in its sd
)

// Warning is one reason to doubt a result.
type Warning struct {
	Kind WarningKind `json:"kind"`
	Text string      `json:"text"` // what is wrong, and what to do
}

// WarningKind says what a Warning is about. Texts may change between releases, and
// kinds do not, though new ones may be added.
type WarningKind string

// The kinds of warning of any method.
const (
	WarnStart     WarningKind = "start"     // the starting ensemble is degenerate, was redrawn, or is among the draws
	WarnPrecision WarningKind = "precision" // float64 is too coarse for the posterior
	WarnNaN       WarningKind = "nan"       // the log density was NaN or +Inf
)

// The kinds of warning of the methods with a step size.
const (
	WarnBudget        WarningKind = "budget"         // a budget ended the run early
	WarnUnstable      WarningKind = "unstable"       // the method is EnLMC
	WarnNoSaving      WarningKind = "no-saving"      // nearly all forces were exact gradients
	WarnLowAcceptance WarningKind = "low-acceptance" // few moves were accepted
	WarnForceError    WarningKind = "force-error"    // ensemble forces are far from the gradient
	WarnIsolated      WarningKind = "isolated"       // many particles had no neighbour
	WarnKick          WarningKind = "kick"           // an ensemble force threw a particle
	WarnStepSize      WarningKind = "step-size"      // the step is too large for the model
)

// The kinds of warning of CEnLMCMH.
const (
	WarnNotConverged WarningKind = "not-converged" // the run ended before its stop rule was met
	WarnImproper     WarningKind = "improper"      // the posterior seems to have infinite mass
	WarnUnidentified WarningKind = "unidentified"  // only a combination of some parameters is fixed
	WarnMissingModes WarningKind = "missing-modes" // some modes have probably not been found
	WarnHeavyTails   WarningKind = "heavy-tails"   // a few far draws decide a mean and an sd
	WarnLabels       WarningKind = "labels"        // the components of a mixture can be swapped
	WarnFunnel       WarningKind = "funnel"        // the draws may miss the neck of a funnel
	WarnConstraint   WarningKind = "constraint"    // mass against a constraint has slowed the run
	WarnNoisy        WarningKind = "noisy"         // the log density differs between calls at one point
	WarnEvidence     WarningKind = "evidence"      // the error bar of the evidence is doubtful
	WarnApproximate  WarningKind = "approximate"   // the surrogate could not pass its check
	WarnSize         WarningKind = "size"          // there are too many parameters for a model with no gradient
)

// warnings collects the warnings of a result.
type warnings []Warning

func (w *warnings) add(kind WarningKind, format string, args ...any) {
	*w = append(*w, Warning{kind, fmt.Sprintf(format, args...)})
}

// allWarnings says, in plain words, what is doubtful about r and what to do.
func (s *Sampler) allWarnings(r *Result, h history) (list warnings) {
	warn := func(when bool, kind WarningKind, format string, args ...any) {
		if when {
			list.add(kind, format, args...)
		}
	}
	t := &s.tally
	if c, ok := s.method.(critic); ok {
		c.warn(&list, r)
	}
	a, tunesItself := s.method.(adaptive)
	if tunesItself {
		list = a.describe(r, h)
	}
	budget := r.Stopped == StoppedMaxEvals || r.Stopped == StoppedMaxTime
	warn(budget && !tunesItself, WarnBudget, "the --%s budget ended the run after %d of its %d steps. Resume it with a larger budget.",
		r.Stopped, r.Steps, s.settings.Steps)
	warn(t.Flat != "", WarnStart, "at the start %s. Only the noise spreads them, so allow enough steps, or add scatter to --init.", t.Flat)
	warn(t.Given && t.Redrawn > 0, WarnStart, "%d particles of --init had no finite log density, and were drawn again near the others. "+
		"Check that its columns are in the order of the parameters.", t.Redrawn)
	for k, p := range r.Summary {
		grain := s.space.Grain(k, p.Q50)
		warn(grain > doubtfulGrain*p.SD, WarnPrecision, "%s is so far from its bounds that it can only take values about %.2g apart, which is too coarse "+
			"for its posterior, so the draws are not to be trusted. Narrow the bounds, or leave out one that stands for infinity.", p.Name, grain)
		warn(r.KeptSteps > 0 && s.space.Underflows(k, p.Q05, p.Q95), WarnPrecision, "some of the mass of %s is nearer to a bound than float64 can hold, so the "+
			"draws and the evidence leave it out. Raise the small shape or concentration of its prior, or sample its logarithm or logit.", p.Name)
	}
	warn(r.NaNEvals > 0, WarnNaN, "the log density was NaN or +inf at %d of %d points, for example at %s. Such points were treated as "+
		"impossible; if they are not, mend the model, and otherwise give the parameters bounds.",
		r.NaNEvals, r.DensityEvals, s.model.Counts.FirstNaN)
	warn(r.AuditError > doubtfulAuditError, WarnForceError, "ensemble forces differ from the exact gradient by %.0f%% (the median of %d audited), "+
		"which inflates the variances. Measure the effect with --coupled, raise --particles, or use cenlmc-mh, which is exact.",
		100*r.AuditError, r.AuditEvals)
	warn(r.IsolatedShare > doubtfulIsolated, WarnIsolated, "%.1f%% of the ensemble forces were zero because the particle had no neighbour "+
		"within η = %.3g, and such particles wander off. Raise --eta or --particles; above two dimensions use cenlmc-fit or cenlmc-mh.",
		100*r.IsolatedShare, s.settings.Eta)
	jumps := r.MaxKick / math.Sqrt(2*s.config.StepSize*float64(s.config.Dim))
	warn(jumps > doubtfulKick, WarnKick, "the largest kick from an ensemble force moved a particle by %.3g, which is %.3g ordinary steps, so "+
		"the tails and the sd are not to be trusted. Read the quantiles, lower --r1 or --r2, or use cenlmc-mh.", r.MaxKick, jumps)
	warn(t.Steep > doubtfulSteep && s.settings.Method != MALA, WarnStepSize, "at the last step the gradient outweighed the noise for %.0f%% of the "+
		"particles that took it: the step is too large for this model, or the run has not settled. Lower --step-size and raise --steps, "+
		"or use cenlmc-mh.", 100*t.Steep)
	return list
}
