package cenlmc

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// StepInfo describes one update.
type StepInfo struct {
	Step     int  // m: the ensemble is now x^m
	Adapting bool // the update belongs to the warm-up of CEnLMCMH, and Step is 0
	Kept     bool // x^m is a draw

	// Where the forces came from.
	Exact, Ensemble int

	// Why particles took the exact gradient, each counted under the first test
	// that it failed. In the first update all take it, and no test is made.
	FailedR1, FailedMaxF, FailedNeighbors, FailedFit int

	Isolated int     // ensemble forces that were zero, with no neighbour within η
	MaxKick  float64 // the largest |hF| of an ensemble force

	GradientRatio float64 // R_m, the share of exact gradients after the first update
	Acceptance    float64 // the share of moves accepted; 1 without a Metropolis test
	Distance      float64 // the mean |x − z| from coupled LMC, if that is run
	ESS           float64 // the latest least effective sample size of CEnLMCMH, or 0

	DensityEvals, GradientEvals int64 // totals for the run
}

// Step makes one update. The first call also evaluates the starting ensemble.
//
// If it fails, or ctx ends, the Sampler stays at the last good state: it can be
// saved, or stepped again, and gives the same bits as if nothing had happened.
func (s *Sampler) Step(ctx context.Context) (StepInfo, error) {
	switch {
	case s.closed:
		return StepInfo{}, errors.New("the sampler is closed")
	case s.stopReason() != "" && s.stopReason() != StoppedMaxTime:
		return StepInfo{}, fmt.Errorf("the run has ended (%s)", s.stopReason())
	case !s.tally.Started:
		if err := s.attempt(ctx, s.start); err != nil {
			return StepInfo{}, err
		}
	}
	info := StepInfo{Step: s.tally.Steps + 1, Acceptance: 1}
	if a, ok := s.method.(adaptive); ok && a.adapting() {
		info.Step, info.Adapting = 0, true
	}
	info.Kept = !info.Adapting && s.settings.keeps(info.Step)
	if err := s.attempt(ctx, func(ctx context.Context) error { return s.update(ctx, &info) }); err != nil {
		if info.Adapting {
			return StepInfo{}, fmt.Errorf("in warm-up: %w", err)
		}
		return StepInfo{}, fmt.Errorf("step %d: %w", info.Step, err)
	}
	s.record(&info)
	return info, nil
}

// attempt makes the frame that fill writes the current one, or undoes fill's counts.
func (s *Sampler) attempt(ctx context.Context, fill func(context.Context) error) error {
	tally, counts := s.tally, s.eval.Counts
	err := ctx.Err()
	if err == nil {
		err = fill(ctx)
	}
	if err != nil {
		s.tally, s.eval.Counts, s.loaded = tally, counts, false
		return err
	}
	s.now, s.next = s.next, s.now
	return nil
}

func (s *Sampler) update(ctx context.Context, info *StepInfo) error {
	if !s.loaded {
		if err := s.backend.Load(&s.now.State, s.config.Origins(&s.now.State)); err != nil {
			return err
		}
		s.loaded = true
	}
	if err := s.method.step(ctx, info); err != nil {
		return err
	}
	s.next.Step = s.now.Step + 1
	s.tally.KnowsF = !s.spec.skipsF || info.Kept
	if s.spec.skipsF && info.Kept {
		if err := s.evaluateNext(ctx); err != nil {
			return err
		}
	}
	if s.settings.Coupled {
		return s.stepCoupled(ctx, info)
	}
	return nil
}

// record adds a finished update to the totals, and completes info from them.
func (s *Sampler) record(info *StepInfo) {
	s.tally.add(info, s.eval.Counts.Density)
	if info.Kept && !s.settings.lastOnly() {
		s.trace.Add(s.positions())
	}
	info.GradientRatio = s.tally.gradientRatio()
	info.DensityEvals, info.GradientEvals = s.eval.Counts.Density, s.eval.Counts.Gradient
	if a, ok := s.method.(adaptive); ok {
		a.review(info)
	}
}

// Done reports whether the run has reached its end or one of its budgets.
func (s *Sampler) Done() bool { return s.stopReason() != "" }

func (s *Sampler) stopReason() StopReason {
	switch set := &s.settings; {
	case set.Steps > 0 && s.tally.Steps >= set.Steps, s.now.Step == maxCount:
		return StoppedSteps
	case set.Steps == 0 && s.tally.Stopped != "", s.tally.Stopped == StoppedDiverged:
		return s.tally.Stopped
	case s.now.Step == 0:
		return ""
	case s.maxEvals() > 0 && s.eval.Counts.Density+s.nextCost() > s.maxEvals():
		return StoppedMaxEvals
	case set.MaxTime > 0 && time.Since(s.opened) >= set.MaxTime:
		return StoppedMaxTime
	}
	return ""
}

// maxEvals is the budget of evaluations, or 0 if there is none.
func (s *Sampler) maxEvals() int64 {
	if a, ok := s.method.(adaptive); ok && s.settings.Steps == 0 && s.settings.MaxEvals == 0 {
		return a.budget()
	}
	return s.settings.MaxEvals
}

// nextCost foresees how many evaluations of f the next update makes.
func (s *Sampler) nextCost() int64 {
	if a, ok := s.method.(adaptive); ok {
		return a.cost()
	}
	return s.tally.LastCost
}
