package cenlmc

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc/internal/base/sysmem"
	"github.com/cenlmc/cenlmc/internal/compute/device"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/target"
)

// StopReason says why a run ended.
type StopReason string

// The reasons. A run that has not ended has the empty one.
const (
	StoppedSteps       StopReason = "steps"     // it made Settings.Steps updates
	StoppedConverged   StopReason = "converged" // the effective sample size and R-hat were met
	StoppedMaxEvals    StopReason = "max-evals"
	StoppedMaxTime     StopReason = "max-time"
	StoppedApproximate StopReason = "approximate" // the surrogate passed its check, as Settings.Approximate asked
	StoppedDiverged    StopReason = "diverged"    // the posterior cannot be sampled; see the warnings
)

// Result describes a run so far. A number that does not apply, or that cannot be
// computed yet, is NaN.
type Result struct {
	// Draws has a column for each parameter, and a row for each particle of the
	// first draw, then of the second, and so on. Only Sample sets it. A run that
	// ended before its first draw has its approximate draws here and in Summary, or
	// else its last ensemble.
	Draws *mat.Dense
	// LogProb has the target's log density at each row of Draws, as
	// Sampler.LogDensities gives it. Only Sample sets it.
	LogProb []float64
	// Derived has the target's derived values at each row of Draws, as Sampler.Derived
	// gives them, and is nil if it has none. Only Sample sets it.
	Derived *mat.Dense

	Summary        []Summary // for each parameter
	DerivedSummary []Summary // for each derived value
	Warnings       []string  // why the answer may be poor, and what to do
	Stopped        StopReason

	// WarningDetails has each of Warnings with its kind, for programs to act on.
	WarningDetails []Warning

	// Approximate is set if the draws are those of Sampler.Approximation. If they come
	// from a surrogate, ApproximationError is the relative error of its density at
	// fresh points, as a root mean square. That bounds the error of any mean, in sds.
	Approximate        bool
	ApproximationError float64

	// LogEvidence is the log of the integral of the target's density, which CEnLMCMH
	// estimates along with exact draws, and LogEvidenceError its standard error.
	LogEvidence, LogEvidenceError float64

	// Modes lists the separate parts of the posterior that CEnLMCMH has drawn from, the heaviest first.
	Modes []Mode

	Settings   Settings // with the defaults filled in
	Device     string   // the backend that ran
	DeviceNote string   // why auto did not take a GPU, for a run that is large enough for one

	Steps        int // m
	AdaptUpdates int // the updates of CEnLMCMH before its first step
	KeptSteps    int // the steps that were kept as draws

	// Every evaluation is counted, whatever it was for. A gradient by central
	// differences is one gradient and 2d evaluations of the density. A run that was
	// cut short also counts the calls that it has kept of its unfinished update.
	DensityEvals, GradientEvals int64
	AuditEvals, CoupledEvals    int64 // the parts of GradientEvals that are not in R_m
	WarmupEvals                 int64 // the part of DensityEvals that CEnLMCMH made before its first step
	NaNEvals                    int64 // densities that were NaN or +Inf

	GradientRatio float64 // R_m
	Acceptance    float64 // the mean over the steps
	AuditError    float64 // the median relative error of the audited forces
	IsolatedShare float64 // of ensemble forces, those with no neighbour within η
	MaxKick       float64 // the largest |hF| of an ensemble force
	Distance      float64 // the mean |x − z| from coupled LMC, at the last step
}

// Summary describes the draws of one parameter, with each particle as a chain.
type Summary struct {
	Name                   string
	Mean, SD               float64
	Q05, Q50, Q95          float64 // quantiles
	MCSE                   float64 // the Monte Carlo standard error of Mean
	ESSBulk, ESSTail, RHat float64
}

// Mode describes the draws in one mode.
type Mode struct {
	Weight float64   // their share of all
	Mean   []float64 // of each parameter
	SD     []float64
}

// Sample runs to the end, and returns the result with its draws in memory. If the
// run stops early, the error comes with the result up to the last good state.
func Sample(ctx context.Context, t target.Target, settings Settings) (*Result, error) {
	s, err := New(t, settings)
	if err != nil {
		return nil, err
	}
	if set := s.settings; !set.lastOnly() {
		bytes := 8 * float64(len(s.now.X)+s.config.N*(1+len(s.derived.names))) * float64(max(set.Steps-set.warmup(), 0)/set.Thin)
		if err := sysmem.Check(s.footprint()+float64(bytes), "raise thin, or take the draws step by step from a Sampler"); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	var draws, logProb, derived, last []float64
	keep := func() {
		last = s.LogDensities(last)
		draws, logProb, derived = append(draws, s.positions()...), append(logProb, last...), append(derived, s.Derived()...)
	}
	err = s.Run(ctx, func(info StepInfo) error {
		if info.Restarted {
			draws, logProb, derived = nil, nil, nil
		}
		if info.Kept {
			keep()
		}
		return nil
	})
	if draws == nil {
		if draws, logProb = s.Approximation(); draws != nil {
			derived = s.Derived()
		}
	}
	if draws == nil {
		keep()
	}
	result := s.Result()
	result.Draws, result.LogProb = mat.NewDense(len(logProb), s.config.Dim, draws), logProb
	if derived != nil {
		result.Derived = mat.NewDense(len(logProb), len(s.derived.names), derived)
	}
	return result, errors.Join(err, s.Close())
}

// Result summarises the run so far. It takes time that grows with the draws, up to a bound.
func (s *Sampler) Result() *Result {
	t, counts := &s.tally, s.model.Counts
	r := &Result{
		Stopped: s.stopReason(), Settings: s.Settings(), Device: s.backend.Name(), DeviceNote: device.Note(s.backend),
		Steps: t.Steps, AdaptUpdates: t.Updates - t.Steps, KeptSteps: t.Draws,
		DensityEvals: counts.Density, GradientEvals: counts.Gradient, NaNEvals: counts.NaN,
		AuditEvals: t.Audit.count(), CoupledEvals: t.CoupledEvals,
		GradientRatio: t.gradientRatio(), Acceptance: t.Acceptance / float64(t.Steps),
		AuditError: t.Audit.median(), IsolatedShare: float64(t.Isolated) / float64(t.Ensemble),
		MaxKick: t.MaxKick, Distance: t.Distance, WarmupEvals: t.WarmupEvals,
		ApproximationError: math.NaN(), LogEvidence: math.NaN(), LogEvidenceError: math.NaN(),
	}
	if r.Stopped == "" || r.Stopped == StoppedMaxEvals || r.Stopped == StoppedMaxTime {
		densities, gradients := s.model.Held()
		r.DensityEvals, r.GradientEvals = r.DensityEvals+densities, r.GradientEvals+gradients
	}
	if !s.settings.Coupled {
		r.Distance = math.NaN()
	}
	if a, ok := s.method.(adaptive); ok && a.adapting() {
		r.WarmupEvals = r.DensityEvals
	}
	h := history{approximation: s.approximation(), given: t.Given}
	r.Approximate, h.summary = h.approximation.Len() > 0, s.summarize(h.approximation)
	r.Summary, r.DerivedSummary = named(s.space.Names(), h.summary), named(s.derived.names, s.summarizeDerived(r.Approximate))
	r.WarningDetails = s.allWarnings(r, h)
	for _, w := range r.WarningDetails {
		r.Warnings = append(r.Warnings, w.Text)
	}
	return r
}

// summarize describes the kept draws, or else the approximate ones, or else the ensemble.
func (s *Sampler) summarize(approximation archive.Points) []diag.Summary {
	if !s.settings.lastOnly() && s.tally.Draws > 0 {
		return s.trace.Summarize()
	}
	x := s.positions()
	if approximation.Len() > 0 {
		x = make([]float64, len(approximation.X))
		s.space.Constrain(x, approximation.X)
	}
	return summarizePoints(x, s.config.Dim, approximation.Len() > 0)
}

// summarizePoints describes the rows of x as one draw.
func summarizePoints(x []float64, dim int, approximate bool) []diag.Summary {
	trace := diag.NewTrace(len(x)/dim, dim)
	trace.Add(x)
	summaries := trace.Summarize()
	for k := 0; approximate && k < len(summaries); k++ {
		summaries[k].MCSE = math.NaN() // which is the lesser part of their error
	}
	return summaries
}

func named(names []string, summaries []diag.Summary) (list []Summary) {
	for k, d := range summaries {
		list = append(list, Summary{names[k], d.Mean, d.SD, d.Q05, d.Q50, d.Q95, d.MCSE, d.ESSBulk, d.ESSTail, d.RHat})
	}
	return list
}

// Names returns the parameters' names.
func (s *Sampler) Names() []string { return slices.Clone(s.space.Names()) }
