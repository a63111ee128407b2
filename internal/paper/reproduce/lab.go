package reproduce

import (
	"cmp"
	"context"
	"errors"
	"image/color"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/run/figure"
	"github.com/cenlmc/cenlmc/target"
)

// The parameters of the paper's section 4.
const (
	paperN, paperMinNeighbors = 10_000, 1000
	paperH, paperEta          = 0.1, 0.1
	paperR1, paperR2          = 0.6708203932499369, 1.5 // 3√5/10
	paperMaxF                 = 20.0
)

// lab makes the runs of an experiment. An experiment has no use for part of its
// runs, so a failure unwinds it, as an abort that Experiment.Run returns.
type lab struct {
	ctx    context.Context
	base   cenlmc.Settings
	shrink int // tests divide every number of particles by it

	devices []string // that the runs so far have used
	note    string   // the first DeviceNote among them
}

type abort struct{ error }

func check(err error) {
	if err != nil {
		panic(abort{err})
	}
}

// settings returns those of a run with no audit, and otherwise the defaults.
func (l *lab) settings(method cenlmc.Method, particles, steps int) cenlmc.Settings {
	s := l.base
	s.Method, s.Particles, s.Steps = method, particles/l.shrink, steps
	if method != cenlmc.CEnLMCMH {
		s.Audit = -1
	}
	return s
}

// paper returns settings with the parameters of the paper's section 4.
func (l *lab) paper(method cenlmc.Method, particles, steps int) cenlmc.Settings {
	s := l.settings(method, particles, steps)
	s.StepSize, s.Eta, s.R1, s.R2, s.MaxF = paperH, paperEta, paperR1, paperR2, new(paperMaxF)
	s.MinNeighbors = paperMinNeighbors / l.shrink
	return s
}

// watcher sees the sampler at the start, with the zero StepInfo, and after each update.
type watcher func(*cenlmc.Sampler, cenlmc.StepInfo)

// run makes a run to its end. watch may be nil.
func (l *lab) run(t target.Target, s cenlmc.Settings, watch watcher) *cenlmc.Sampler {
	sampler, err := l.try(t, s, watch)
	check(err)
	return sampler
}

// try is run for a method that may blow up. It returns the error of a step,
// with the sampler at its last good state.
func (l *lab) try(t target.Target, s cenlmc.Settings, watch watcher) (*cenlmc.Sampler, error) {
	sampler, err := cenlmc.New(t, s)
	check(err)
	opened := sampler.Result()
	if l.note = cmp.Or(l.note, opened.DeviceNote); !slices.Contains(l.devices, opened.Device) {
		l.devices = append(l.devices, opened.Device)
	}
	observe := func(info cenlmc.StepInfo) error {
		if watch != nil {
			watch(sampler, info)
		}
		return nil
	}
	err = errors.Join(observe(cenlmc.StepInfo{}), sampler.Run(l.ctx, observe))
	check(errors.Join(l.ctx.Err(), sampler.Close()))
	return sampler, err
}

// normals returns n independent normal numbers of unit variance, which no run uses as its noise.
func (l *lab) normals(n int, mean float64) []float64 {
	x, stream := make([]float64, n), noise.New(^l.base.Seed, 0, 0, noise.Start)
	stream.Normals(x)
	for i := range x {
		x[i] += mean
	}
	return x
}

func builtin(name string, dim int) target.Target {
	t, err := target.Builtin(name, dim)
	check(err)
	return t
}

// line returns an empty series in the method's own colour.
func line(method cenlmc.Method) figure.Series {
	return map[cenlmc.Method]figure.Series{
		cenlmc.LMC:       {Name: "LMC", Color: figure.Ink},
		cenlmc.MALA:      {Name: "MALA", Color: figure.Purple},
		cenlmc.EnLMC:     {Name: "EnLMC", Color: figure.Sky},
		cenlmc.CEnLMC:    {Name: "CEnLMC", Color: figure.Red},
		cenlmc.CEnLMCFit: {Name: "cenlmc-fit", Color: figure.Green},
		cenlmc.CEnLMCMH:  {Name: "cenlmc-mh", Color: figure.Blue},
	}[method]
}

// bySize returns the colour of the smallest, the middle or the largest ensemble.
func bySize(i int) color.Color { return []color.Color{figure.Orange, figure.Green, figure.Blue}[i] }

// spaced returns n numbers from low to high.
func spaced(low, high float64, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = low + (high-low)*float64(i)/float64(n-1)
	}
	return x
}

// logSpaced returns n numbers from low to high, in a constant ratio.
func logSpaced(low, high float64, n int) []float64 {
	x := spaced(0, math.Log(high/low), n)
	for i, v := range x {
		x[i] = low * math.Exp(v)
	}
	return x
}
