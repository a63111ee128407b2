package cenlmc

import (
	"math"
	"time"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/sysmem"
	"github.com/cenlmc/cenlmc/internal/compute/device"
	"github.com/cenlmc/cenlmc/internal/density/eval"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/density/start"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/target"
)

// Sampler is a run in progress. Only Evaluations may be called concurrently.
type Sampler struct {
	problem
	spec   methodSpec
	method method

	loaded bool // the backend holds now
	closed bool

	now, next *frame
	tally     tally
	trace     *diag.Trace // the kept draws, unless only the last is kept
	derived   derivation
	draw      []float64 // scratch for positions in the user's coordinates
}

// New checks the settings and prepares a run, without calling the target's
// density. The caller must Close the Sampler.
func New(t target.Target, settings Settings) (*Sampler, error) {
	if t == nil {
		return nil, inputerr.Errorf("the target is nil")
	}
	evaluated := t
	if wrapper, ok := t.(target.Wrapper); ok {
		t = wrapper.Unwrap()
	}
	settings, spec, err := settings.resolve(t)
	if err != nil {
		return nil, err
	}
	s := &Sampler{spec: spec}
	opened := time.Now()
	s.settings = new(settings)
	s.settings.Init = nil
	if s.space, err = space.New(settings.Parameters); err != nil {
		return nil, err
	}
	if s.derived, err = newDerivation(evaluated, t, s.space.Names(), settings.Particles); err != nil {
		return nil, err
	}
	s.model = eval.New(evaluated, s.space, settings.Workers)
	if settings.MaxTime > 0 {
		s.model.Deadline = opened.Add(settings.MaxTime)
	}
	s.law = start.Law{Seed: settings.Seed, Space: s.space, Spread: spec.spread}
	s.law.Starter, _ = t.(target.Starter)
	s.config = ensemble.Config{
		N: settings.Particles, Dim: t.Dim(), Seed: settings.Seed, StepSize: settings.StepSize,
		Threads: settings.Threads, Pairs: spec.pairs, Eta: settings.Eta, R2: settings.R2,
		Single: spec.pairs && settings.Precision == PrecisionSingle,
	}
	if settings.Method == EnLMC {
		s.config.R2 = math.Inf(1)
	}
	if err := sysmem.Check(s.footprint(), "use fewer particles"); err != nil {
		return nil, err
	}
	s.now, s.next = s.newFrame(), s.newFrame()
	s.trace = diag.NewTrace(s.config.N, s.config.Dim)
	if err := s.place(settings.Init); err != nil {
		return nil, err
	}
	if settings.Backend != nil {
		s.backend, err = settings.Backend(s.config)
	} else {
		s.backend, err = device.Open(device.Choose(settings.Device, s.config, settings.Method == CEnLMCFit), settings.GPU, s.config)
	}
	if err != nil {
		return nil, err
	}
	s.method = spec.open(s.problem)
	if _, s.model.KeepAll = s.method.(adaptive); s.model.KeepAll { // which tries an integer's other values, or warns
		s.trace.MarkIntegers(s.space.Integers())
	}
	return s, nil
}

// place puts the starting ensemble in s.now: init, or draws from the starting law.
func (s *Sampler) place(init []float64) error {
	origin := "init"
	if s.tally.Given = init != nil; s.tally.Given {
		if err := s.law.Place(s.now.X, init); err != nil {
			return inputerr.Errorf("init: %w", err)
		}
	} else {
		for i := range s.config.N {
			if err := s.law.Draw(s.row(s.now.X, i), 0, i); err != nil {
				return err
			}
		}
		if origin = "the target's Start"; s.law.Starter == nil {
			return nil
		}
	}
	if s.tally.Flat = s.space.Degeneracy(s.now.X); s.tally.Flat != "" && s.spec.needsSpread {
		return inputerr.Errorf("%[1]s: %s, and %s cannot spread them: add some scatter to each parameter, or leave %[1]s out",
			origin, s.tally.Flat, s.settings.Method)
	}
	return nil
}

// footprint estimates the bytes of host memory that the run needs.
func (s *Sampler) footprint() float64 {
	vectors := 3 + s.spec.vectors // two frames, and a draw on its way out
	if s.settings.Coupled {
		vectors += 2
	}
	const scalars = 48 // bytes a particle
	bytes := float64(float64(s.config.N) * float64(8*s.config.Dim*vectors+scalars))
	if derived := len(s.derived.names); derived > 0 { // with their points, for two ensembles
		bytes += float64(float64(s.config.N) * float64(8*(3*s.config.Dim+6*derived)+2*scalars))
	}
	if s.settings.Device != "gpu" {
		bytes += float64(cpu.Footprint(s.config))
	}
	return bytes
}

func (s *Sampler) newFrame() *frame {
	f := &frame{F: make([]float64, s.config.N)}
	f.X, f.Xi2 = s.newVectors(), make([]float64, s.config.N)
	if s.settings.Coupled {
		f.Coupled = s.newVectors()
	}
	if s.spec.adjusts {
		f.Gradient = s.newVectors()
	}
	return f
}

// Close releases the device. Everything but Step and Run still works after it.
func (s *Sampler) Close() error {
	if s.closed {
		return nil
	}
	s.closed = true
	return s.backend.Close()
}

// Settings returns the settings with their defaults filled in, and without
// Init. Where M_f follows the lowest f, MaxF is its latest value.
func (s *Sampler) Settings() Settings {
	settings := s.settings.clone()
	if settings.MaxFMargin > 0 && s.tally.Started {
		settings.MaxF = new(settings.maxF(s.tally.LowestF))
	}
	return settings
}

// Evaluations returns how many densities and gradients the target has answered
// since New or Restore. It moves within a step, and may be called at any time.
func (s *Sampler) Evaluations() int64 { return s.model.Progress() }

// Positions returns the particles in the user's coordinates, one after another.
// It fills dst with as many values as fit, or allocates for all if dst is nil.
func (s *Sampler) Positions(dst []float64) []float64 {
	if dst == nil {
		dst = s.newVectors()
	}
	dst = dst[:min(len(dst), len(s.now.X))]
	s.space.Constrain(dst, s.now.X)
	return dst
}

// LogDensities returns the target's log density at each particle, and treats dst
// as Positions does. The values are NaN at starting points that have yet to be
// evaluated, and for LMC at a step that is not kept.
func (s *Sampler) LogDensities(dst []float64) []float64 {
	if dst == nil {
		dst = make([]float64, s.config.N)
	}
	dst = dst[:min(len(dst), s.config.N)]
	for i := range dst {
		f, known := s.now.F[i], s.tally.KnowsF
		if !s.tally.Started {
			f, known = s.model.Peek(i, s.row(s.now.X, i))
		}
		if dst[i] = math.NaN(); known {
			dst[i] = -f - s.space.LogJacobian(s.row(s.now.X, i))
		}
	}
	return dst
}

// positions is Positions without a new array; the result lasts until the next update.
func (s *Sampler) positions() []float64 {
	if s.space.Identity() {
		return s.now.X
	}
	s.draw = s.Positions(s.draw)
	return s.draw
}

// Approximation returns the draws of a run of CEnLMCMH that has ended in its
// warm-up, as Settings.Approximate or a budget makes it. They are the best that the
// warm-up knows, and not exact: whole ensembles, one after another, laid out as by
// Positions, with the log density that the approximation gives each point. It
// returns nil for any other run.
func (s *Sampler) Approximation() (draws, logProb []float64) {
	points := s.approximation()
	if points.Len() == 0 {
		return nil, nil
	}
	draws = make([]float64, len(points.X))
	s.space.Constrain(draws, points.X)
	for i, f := range points.F {
		logProb = append(logProb, -f-s.space.LogJacobian(points.At(i)))
	}
	return draws, logProb
}

func (s *Sampler) approximation() archive.Points {
	a, ok := s.method.(adaptive)
	if reason := s.stopReason(); !ok || !a.adapting() || reason == "" || reason == StoppedDiverged {
		return archive.Points{}
	}
	return a.approximation()
}
