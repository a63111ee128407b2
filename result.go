package cenlmc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc/internal/compute/device"
	"github.com/cenlmc/cenlmc/internal/diag"
)

// StopReason says why a run ended.
type StopReason string

// The reasons. A run that has not ended has the empty one.
const (
	StoppedSteps     StopReason = "steps"     // it made Settings.Steps updates
	StoppedConverged StopReason = "converged" // the effective sample size and R-hat were met
	StoppedMaxEvals  StopReason = "max-evals"
	StoppedMaxTime   StopReason = "max-time"
	StoppedDiverged  StopReason = "diverged" // the ensemble spreads without end; see the warnings
)

// Result describes a run so far. A number that does not apply, or that cannot be
// computed yet, is NaN.
type Result struct {
	// Draws has a column for each parameter, and a row for each particle of the
	// first draw, then of the second, and so on. Only Sample sets it. A run that
	// ended before its first draw has its last ensemble here, and in Summary.
	Draws *mat.Dense
	// LogProb has the target's log density at each row of Draws, as
	// Sampler.LogDensities gives it. Only Sample sets it.
	LogProb []float64

	Summary  []Summary // for each parameter
	Warnings []string  // why the answer may be poor, and what to do
	Stopped  StopReason

	// WarningDetails has each of Warnings with its kind, for programs to act on.
	WarningDetails []Warning

	Settings   Settings // with the defaults filled in
	Device     string   // the backend that ran
	DeviceNote string   // why auto did not take a GPU

	Steps        int // m
	AdaptUpdates int // the updates of CEnLMCMH before its first step
	KeptSteps    int // the steps that were kept as draws

	// Every evaluation is counted, whatever it was for. A gradient by central
	// differences is one gradient and 2d evaluations of the density. A run that was
	// cut short also counts the calls that it has kept of its unfinished update.
	DensityEvals, GradientEvals int64
	AuditEvals, CoupledEvals    int64 // the parts of GradientEvals that are not in R_m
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
		MaxKick: t.MaxKick, Distance: t.Distance,
	}
	if r.Stopped == "" || r.Stopped == StoppedMaxEvals || r.Stopped == StoppedMaxTime {
		densities, gradients := s.model.Held()
		r.DensityEvals, r.GradientEvals = r.DensityEvals+densities, r.GradientEvals+gradients
	}
	if !s.settings.Coupled {
		r.Distance = math.NaN()
	}
	trace := s.trace
	if s.settings.lastOnly() || t.Draws == 0 {
		trace = diag.NewTrace(s.config.N, s.config.Dim)
		trace.Add(s.positions())
	}
	for k, d := range trace.Summarize() {
		r.Summary = append(r.Summary, Summary{
			s.space.Names()[k], d.Mean, d.SD, d.Q05, d.Q50, d.Q95, d.MCSE, d.ESSBulk, d.ESSTail, d.RHat,
		})
	}
	r.WarningDetails = s.allWarnings(r)
	for _, w := range r.WarningDetails {
		r.Warnings = append(r.Warnings, w.Text)
	}
	return r
}

// Names returns the parameters' names.
func (s *Sampler) Names() []string { return slices.Clone(s.space.Names()) }
