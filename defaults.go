package cenlmc

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mathext"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/target"
)

// The values of the paper's section 4, for two dimensions.
const (
	paperParticles    = 10_000
	paperSteps        = 100
	paperStepSize     = 0.1
	paperEta          = 0.1
	paperR1           = 0.6708203932499369 // 3√5/10
	paperR2           = 1.5
	paperMaxF         = 20.0
	paperMinNeighbors = 1000
)

// resolve checks the settings and fills in their defaults. The result shares no
// memory with s, but for Init.
func (s Settings) resolve(t target.Target) (Settings, methodSpec, error) {
	s.Method = cmp.Or(s.Method, CEnLMCMH)
	spec, err := s.Method.spec()
	if err != nil {
		return s, spec, err
	}
	if d, ok := t.(target.Describer); ok && s.Parameters == nil {
		s.Parameters = d.Parameters()
	}
	dim := t.Dim()
	if err := s.validate(dim); err != nil {
		return s, spec, err
	}
	s = s.clone()
	s.Parameters = plainParameters(s.Parameters, dim)
	if k := slices.IndexFunc(s.Parameters, func(p target.Parameter) bool { return p.Integer }); k >= 0 && s.Method != CEnLMCMH && s.Method != MALA {
		return s, spec, inputerr.Errorf("%s is an integer, and %s cannot sample one, as it has no Metropolis test: use cenlmc-mh or mala",
			cmp.Or(s.Parameters[k].Name, fmt.Sprint("x", k+1)), s.Method)
	}
	s.Particles = cmp.Or(s.Particles, len(s.Init)/dim)
	s.Precision = cmp.Or(s.Precision, PrecisionDouble)
	s.Device = cmp.Or(s.Device, "auto")
	s.Threads = cmp.Or(s.Threads, runtime.GOMAXPROCS(0))
	s.Workers = cmp.Or(s.Workers, s.Threads)
	if s.Warmup != nil {
		s.Thin = cmp.Or(s.Thin, 1)
	}
	if err := spec.defaults(&s, t); err != nil {
		return s, spec, err
	}
	return s, spec, s.validateResolved(spec)
}

// plainParameters drops the bounds at infinity from a list, or makes one.
func plainParameters(own []target.Parameter, dim int) []target.Parameter {
	if own == nil {
		return make([]target.Parameter, dim)
	}
	for k := range own {
		if p := &own[k]; p.Lower != nil && math.IsInf(*p.Lower, -1) {
			p.Lower = nil
		}
		if p := &own[k]; p.Upper != nil && math.IsInf(*p.Upper, 1) {
			p.Upper = nil
		}
	}
	return own
}

// fixedLengthDefaults serves the methods that take M steps of size h. The paper's
// examples get its values. Other targets get the same values carried to their
// dimension and step size, so that as many particles pass each test.
func fixedLengthDefaults(s *Settings, t target.Target) error {
	if stable, ok := t.(target.StepAdviser); ok {
		s.StepSize = cmp.Or(s.StepSize, stable.StableStep())
	}
	s.StepSize = cmp.Or(s.StepSize, paperStepSize)
	s.Steps = cmp.Or(s.Steps, paperSteps)

	stepScale, radiusScale := 1.0, 1.0
	if _, ok := t.(target.PaperExample); ok {
		s.Particles = cmp.Or(s.Particles, paperParticles)
		s.MinNeighbors = cmp.Or(s.MinNeighbors, paperMinNeighbors)
		if s.MaxF == nil && s.MaxFMargin == 0 {
			s.MaxF = new(paperMaxF)
		}
	} else {
		s.Particles = cmp.Or(s.Particles, 2000)
		s.MinNeighbors = cmp.Or(s.MinNeighbors, max(1, min(s.Particles/10, paperMinNeighbors)))
		if s.MaxF == nil {
			s.MaxFMargin = cmp.Or(s.MaxFMargin, fourDigits(sameTail(paperMaxF, t.Dim())))
		}
		const jump = paperR1 * paperR1 / (4 * paperStepSize) // |ξ|²/2 at the R1 test
		stepScale = fourDigits(math.Sqrt(s.StepSize / paperStepSize))
		radiusScale = stepScale * fourDigits(math.Sqrt(sameTail(jump, t.Dim())/jump))
	}
	s.Eta = cmp.Or(s.Eta, paperEta*stepScale)
	s.R1 = cmp.Or(s.R1, paperR1*radiusScale)
	s.R2 = cmp.Or(s.R2, paperR2*radiusScale)
	s.Audit = cmp.Or(s.Audit, min(1+s.Particles/200, 16))
	return nil
}

// sameTail returns the level that χ²/2 exceeds as often in dim dimensions as it
// exceeds level in two.
func sameTail(level float64, dim int) float64 {
	return mathext.GammaIncRegCompInv(float64(dim)/2, math.Exp(-level))
}

// fourDigits rounds a default, so that it reads well and is the same on every processor.
func fourDigits(v float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 4, 64), 64) // always a number
	return rounded
}
