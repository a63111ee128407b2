package cenlmc

import (
	"math"
	"slices"
	"time"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/target"
)

// ErrInput matches, under errors.Is, the errors that bad settings, a bad start
// or a bad checkpoint cause.
var ErrInput = inputerr.ErrInput

// Settings configures a run. A zero or nil field takes its default, and
// Sampler.Settings shows what was chosen. Messages call the fields by the names
// of the command's flags.
type Settings struct {
	Method    Method `json:"method"`
	Particles int    `json:"particles"` // N
	Seed      uint64 `json:"seed"`      // 0 is a seed like any other

	// Steps is M, the number of updates. Without it CEnLMCMH runs until it has
	// converged, and the other methods take 100.
	Steps int `json:"steps"`

	// Warmup and Thin, W and K, keep the draws x^(W+K), x^(W+2K), …. With neither,
	// CEnLMCMH keeps every step and the other methods keep only x^M. CEnLMCMH
	// adapts before its first step, unless Warmup points to 0.
	Warmup *int `json:"warmup"`
	Thin   int  `json:"thin"`

	// Init is the starting ensemble in the user's coordinates, one particle after
	// another. It sets Particles.
	Init []float64 `json:"-"`

	// Parameters names and bounds the coordinates, in place of the target's own list.
	Parameters []target.Parameter `json:"parameters"`

	// The parameters of the paper. CEnLMCMH has none of them.
	StepSize     float64  `json:"step_size"`     // h
	Eta          float64  `json:"eta"`           // η, the reach of the ensemble force
	R1           float64  `json:"r1"`            // the longest last jump that may use that force
	R2           float64  `json:"r2"`            // the reach of N_i
	MinNeighbors int      `json:"min_neighbors"` // N*
	MaxF         *float64 `json:"mf"`            // M_f

	// MaxFMargin, if positive, keeps M_f this far above the lowest f seen. It is
	// the default, because a model's f has an arbitrary constant.
	MaxFMargin float64 `json:"mf_margin"`

	// Precision is the arithmetic of the terms of an ensemble force, in EnLMC and CEnLMC.
	Precision Precision `json:"precision,omitempty"`

	// Audit is the number of ensemble forces compared with the exact gradient at
	// each step. A negative number turns the audit off.
	Audit int `json:"audit"`

	// Coupled also runs LMC on the same noise, for the distance of Theorem 3.2.
	Coupled bool `json:"coupled"`

	// ESS is the effective sample size at which CEnLMCMH stops, if Steps is 0.
	ESS float64 `json:"ess"`

	// Search is how hard CEnLMCMH looks for modes.
	Search Search `json:"search,omitempty"`

	// Approximate stops CEnLMCMH once its surrogate of f has passed a check on fresh
	// points, with the surrogate's draws. If it cannot pass, the run goes on as usual.
	Approximate bool `json:"approximate,omitempty"`

	// MaxEvals counts the evaluations of f in the whole run. CEnLMCMH stops at it,
	// within an update; the other methods stop between two, after the first. MaxTime
	// counts from New or Restore, and from then on no call to the target starts.
	MaxEvals int64         `json:"max_evals"`
	MaxTime  time.Duration `json:"max_time_ns"`

	Device  string `json:"device"`  // auto, cpu, gpu or reference
	GPU     int    `json:"gpu"`     // the number of the card
	Threads int    `json:"threads"` // compute threads; all cores by default
	Workers int    `json:"workers"` // calls to the target at one time; Threads by default

	// Backend, if not nil, opens the backend in place of Device and GPU.
	Backend func(ensemble.Config) (ensemble.Backend, error) `json:"-"`
}

// Precision names a floating-point arithmetic.
type Precision string

// The precisions. Both make the same counts and take the same pairs.
const (
	PrecisionDouble Precision = "double" // the default
	PrecisionSingle Precision = "single" // a force is within 1e-5 of the summed magnitudes of its terms
)

// clone returns a copy that shares no memory with s, but for Init.
func (s Settings) clone() Settings {
	s.Warmup, s.MaxF, s.Parameters = clonePointer(s.Warmup), clonePointer(s.MaxF), slices.Clone(s.Parameters)
	for k := range s.Parameters {
		p := &s.Parameters[k]
		p.Lower, p.Upper, p.Init = clonePointer(p.Lower), clonePointer(p.Upper), clonePointer(p.Init)
	}
	return s
}

func clonePointer[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}

// lastOnly reports whether the only draw is the ensemble at the end.
func (s *Settings) lastOnly() bool { return s.Thin == 0 }

// keeps reports whether x^m is a draw.
func (s *Settings) keeps(m int) bool {
	if s.lastOnly() {
		return m == s.Steps
	}
	return m > s.warmup() && (m-s.warmup())%s.Thin == 0
}

func (s *Settings) warmup() int {
	if s.Warmup == nil {
		return 0
	}
	return *s.Warmup
}

// The limits on a run. Particles and steps are 32-bit words of the noise's counter.
const (
	maxDim     = 10_000
	maxCount   = math.MaxInt32
	maxWorkers = 1 << 14
)

// validate checks the settings as given, where zero stands for a default.
func (s *Settings) validate(dim int) error {
	if dim < 1 || dim > maxDim {
		return inputerr.Errorf("the target has %d dimensions, and must have from 1 to %d", dim, maxDim)
	}
	if s.Parameters != nil && len(s.Parameters) != dim {
		return inputerr.Errorf("%d parameters are described, and the target has %d", len(s.Parameters), dim)
	}
	for _, v := range []struct {
		name         string
		value, limit float64
	}{
		{"particles", float64(s.Particles), maxCount},
		{"steps", float64(s.Steps), maxCount},
		{"warmup", float64(s.warmup()), maxCount},
		{"thin", float64(s.Thin), maxCount},
		{"step-size", s.StepSize, 1e100},
		{"eta", s.Eta, 1e100},
		{"r1", s.R1, 1e100},
		{"r2", s.R2, 1e100},
		{"min-neighbors", float64(s.MinNeighbors), maxCount},
		{"mf-margin", s.MaxFMargin, math.MaxFloat64},
		{"ess", s.ESS, 1e12},
		{"max-evals", float64(s.MaxEvals), math.MaxInt64},
		{"max-time", s.MaxTime.Seconds(), math.MaxFloat64},
		{"gpu", float64(s.GPU), maxCount},
		{"threads", float64(s.Threads), maxWorkers},
		{"workers", float64(s.Workers), maxWorkers},
	} {
		if !(v.value >= 0) {
			return inputerr.Errorf("%s cannot be %v: it must be a positive number", v.name, v.value)
		}
		if v.value > v.limit {
			return inputerr.Errorf("%s is %.10g, and the limit is %.10g", v.name, v.value, v.limit)
		}
	}
	if s.MaxF != nil && math.IsNaN(*s.MaxF-*s.MaxF) {
		return inputerr.Errorf("mf cannot be %v: it must be a finite number, such as 1e300 for no limit", *s.MaxF)
	}
	if _, known := s.Search.effort(); !known && s.Search != "" {
		return inputerr.Errorf("unknown search %.100q; the efforts are quick, normal and thorough", s.Search)
	}
	if !slices.Contains([]Precision{"", PrecisionDouble, PrecisionSingle}, s.Precision) {
		return inputerr.Errorf("unknown precision %.100q; the precisions are double and single", s.Precision)
	}
	if s.Approximate && s.Method != CEnLMCMH {
		return inputerr.Errorf("approximate applies only to cenlmc-mh, and the method is %s", s.Method)
	}
	return s.validateInit(dim)
}

func (s *Settings) validateInit(dim int) error {
	switch rows := len(s.Init) / dim; {
	case s.Init == nil:
		return nil
	case rows == 0 || len(s.Init)%dim != 0:
		return inputerr.Errorf("init has %d values, which is not a whole number of particles with %d parameters", len(s.Init), dim)
	case s.Particles != 0 && s.Particles != rows:
		return inputerr.Errorf("init has %d particles and particles is %d; leave particles out", rows, s.Particles)
	}
	return nil
}

// validateResolved checks how the settings combine, once the defaults are in.
func (s *Settings) validateResolved(spec methodSpec) error {
	switch {
	case spec.pairs && s.Particles < 2:
		return inputerr.Errorf("%s needs at least 2 particles", s.Method)
	case s.Steps > 0 && !s.lastOnly() && s.warmup()+s.Thin > s.Steps:
		return inputerr.Errorf("warmup %d and thin %d keep no draw of %d steps: raise steps", s.warmup(), s.Thin, s.Steps)
	}
	return nil
}

// maxF returns M_f, given the lowest f that has been seen.
func (s *Settings) maxF(lowest float64) float64 {
	if s.MaxFMargin > 0 {
		return min(lowest+s.MaxFMargin, math.MaxFloat64)
	}
	return *s.MaxF
}
