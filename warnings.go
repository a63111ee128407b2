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

// allWarnings says, in plain words, what is doubtful about r and what to do.
func (s *Sampler) allWarnings(r *Result) []string {
	var list []string
	warn := func(when bool, format string, args ...any) {
		if when {
			list = append(list, fmt.Sprintf(format, args...))
		}
	}
	if c, ok := s.method.(critic); ok {
		list = c.warnings(r)
	}
	t := &s.tally
	_, tunesItself := s.method.(adaptive)
	budget := r.Stopped == StoppedMaxEvals || r.Stopped == StoppedMaxTime
	warn(budget && !tunesItself, "the --%s budget ended the run after %d of its %d steps. Resume it with a larger budget.",
		r.Stopped, r.Steps, s.settings.Steps)
	warn(t.Flat != "", "at the start %s. Only the noise spreads them, so allow enough steps, or add scatter to --init.", t.Flat)
	warn(t.Given && t.Redrawn > 0, "%d particles of --init had no finite log density, and were drawn again near the others. "+
		"Check that its columns are in the order of the parameters.", t.Redrawn)
	for k, p := range r.Summary {
		grain := s.space.Grain(k, p.Q50)
		warn(grain > doubtfulGrain*p.SD, "%s is so far from its bounds that it can only take values about %.2g apart, which is too coarse "+
			"for its posterior, so the draws are not to be trusted. Narrow the bounds, or leave out one that stands for infinity.", p.Name, grain)
	}
	warn(r.NaNEvals > 0, "the log density was NaN or +inf at %d of %d points, for example at %s. Such points were treated as "+
		"impossible; if they are not, mend the model, and otherwise give the parameters bounds.",
		r.NaNEvals, r.DensityEvals, s.eval.Counts.FirstNaN)
	warn(r.AuditError > doubtfulAuditError, "ensemble forces differ from the exact gradient by %.0f%% (the median of %d audited), "+
		"which inflates the variances. Measure the effect with --coupled, raise --particles, or use cenlmc-mh, which is exact.",
		100*r.AuditError, r.AuditEvals)
	warn(r.IsolatedShare > doubtfulIsolated, "%.1f%% of the ensemble forces were zero because the particle had no neighbour "+
		"within η = %.3g, and such particles wander off. Raise --eta or --particles; above two dimensions use cenlmc-fit or cenlmc-mh.",
		100*r.IsolatedShare, s.settings.Eta)
	jumps := r.MaxKick / math.Sqrt(2*s.config.StepSize*float64(s.config.Dim))
	warn(jumps > doubtfulKick, "the largest kick from an ensemble force moved a particle by %.3g, which is %.3g ordinary steps, so "+
		"the tails and the sd are not to be trusted. Read the quantiles, lower --r1 or --r2, or use cenlmc-mh.", r.MaxKick, jumps)
	warn(t.Steep > doubtfulSteep && s.settings.Method != MALA, "at the last step the gradient outweighed the noise for %.0f%% of the "+
		"particles that took it: the step is too large for this model, or the run has not settled. Lower --step-size and raise --steps, "+
		"or use cenlmc-mh.", 100*t.Steep)
	return list
}
