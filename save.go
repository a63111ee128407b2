package cenlmc

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"reflect"

	"github.com/cenlmc/cenlmc/internal/base/checkpoint"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/target"
)

// allParts lists the state of the run, apart from its settings and an adaptive method's own.
func (s *Sampler) allParts() checkpoint.Parts {
	parts := checkpoint.Parts{
		"tally": &s.tally, "evaluations": &s.model.Counts,
		"x": &s.now.X, "f": &s.now.F, "z": &s.now.Coupled,
	}
	parts.Add("trace", s.trace.Parts())
	if s.spec.adjusts {
		parts["method/gradient"] = &s.now.Gradient
	}
	return parts
}

// Save writes all that Restore needs, apart from the target. It holds no draws.
// It does hold the calls that are kept of an unfinished update; see Step.
func (s *Sampler) Save(w io.Writer) error {
	parts := s.allParts()
	parts["settings"] = s.settings
	maps.Copy(parts, s.model.Parts())
	maps.Copy(parts, s.derived.parts())
	if a, ok := s.method.(adaptive); ok {
		maps.Copy(parts, a.parts())
	}
	return checkpoint.Write(w, parts)
}

// Journal guards a slow target's work against a process that dies between one Save
// and the next. From now on, each call that took long enough to be worth it is
// appended to w as it finishes, by one goroutine at a time; an error from w fails
// the update.
//
// past is what the same run has written so before. The calls in it that lie
// ahead are not made again, and damaged records are passed over. Either argument
// may be nil.
func (s *Sampler) Journal(past io.Reader, w io.Writer) error { return s.model.Journal(past, w) }

// Restore continues a saved run of the same target. On the same kind of device
// it gives the bits that the run would have given.
//
// change, if not nil, may set when the run ends (Steps, which is a total, ESS,
// Approximate, MaxEvals and MaxTime) and what it runs on (Device, GPU, Threads, Workers and
// Backend). Threads and Workers are not taken from the checkpoint.
func Restore(t target.Target, r io.Reader, change func(*Settings)) (*Sampler, error) {
	saved, err := checkpoint.Open(r)
	if err != nil {
		return nil, inputerr.Errorf("%w", err)
	}
	var old Settings
	if err := saved.Read(checkpoint.Parts{"settings": &old}); err != nil {
		return nil, inputerr.Errorf("%w", err)
	}
	settings := old.clone()
	if settings.Threads, settings.Workers = 0, 0; change != nil {
		change(&settings)
	}
	if !reflect.DeepEqual(old.identity(), settings.identity()) {
		return nil, inputerr.Errorf("a restored run can change only when it ends and what it runs on")
	}
	s, err := New(t, settings)
	if err != nil {
		return nil, err
	}
	if err := s.restore(saved, old); err != nil {
		return nil, errors.Join(inputerr.Errorf("%w", err), s.Close())
	}
	return s, nil
}

// identity returns the settings without those that Restore may change.
func (s Settings) identity() Settings {
	s.Steps, s.ESS, s.MaxEvals, s.MaxTime, s.Approximate = 0, 0, 0, 0, false
	s.Device, s.GPU, s.Threads, s.Workers, s.Backend = "", 0, 0, 0, nil
	return s
}

func (s *Sampler) restore(saved *checkpoint.Reader, old Settings) error {
	if err := saved.Read(s.allParts()); err != nil {
		return err
	}
	if err := s.derived.restore(saved); err != nil {
		return err
	}
	if err := s.model.Restore(saved); err != nil {
		return err
	}
	if a, ok := s.method.(adaptive); ok {
		if err := a.restore(saved); err != nil {
			return err
		}
		if saved.Format() == 1 && s.tally.Updates > s.tally.Steps { // it made N evaluations a step
			s.tally.WarmupEvals = s.tally.Evals - int64(s.tally.Steps)*int64(s.config.N)
		}
	}
	if len(s.now.X) != len(s.next.X) || len(s.now.F) != len(s.next.F) || len(s.now.Coupled) != len(s.next.Coupled) {
		return checkpoint.ErrDamaged
	}
	s.now.Step = s.tally.Updates
	if steps := s.settings.Steps; steps > 0 && steps < s.tally.Steps {
		return fmt.Errorf("steps is the total, and %d is less than the %d that the run has made", steps, s.tally.Steps)
	}
	if s.settings.lastOnly() {
		s.tally.Draws = num.OneIf(s.tally.Steps == s.settings.Steps)
	}
	if s.settings.ESS > old.ESS && s.tally.Stopped == StoppedConverged || !s.settings.Approximate && s.tally.Stopped == StoppedApproximate {
		s.tally.Stopped = ""
	}
	return nil
}
