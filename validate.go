package cenlmc

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
)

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
