package cenlmc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc/internal/base/sysmem"
	"github.com/cenlmc/cenlmc/target"
)

// Run steps until Done. After each update it calls observe, unless that is nil;
// an error from observe stops the run and is returned.
func (s *Sampler) Run(ctx context.Context, observe func(StepInfo) error) error {
	for !s.Done() {
		info, err := s.Step(ctx)
		if err == nil && observe != nil {
			err = observe(info)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Sample runs to the end, and returns the result with its draws in memory. If the
// run stops early, the error comes with the result up to the last good state.
func Sample(ctx context.Context, t target.Target, settings Settings) (*Result, error) {
	s, err := New(t, settings)
	if err != nil {
		return nil, err
	}
	if set := s.settings; !set.lastOnly() {
		bytes := 8 * float64(len(s.now.X)+s.config.N) * float64(max(set.Steps-set.warmup(), 0)/set.Thin)
		if err := sysmem.Check(s.footprint()+bytes, "raise thin, or take the draws step by step from a Sampler"); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	var draws, logProb, last []float64
	keep := func() {
		last = s.LogDensities(last)
		draws, logProb = append(draws, s.positions()...), append(logProb, last...)
	}
	err = s.Run(ctx, func(info StepInfo) error {
		if info.Kept {
			keep()
		}
		return nil
	})
	if draws == nil {
		keep()
	}
	result := s.Result()
	result.Draws, result.LogProb = mat.NewDense(len(logProb), s.config.Dim, draws), logProb
	return result, errors.Join(err, s.Close())
}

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

// start fills s.next with the starting ensemble and its f, all finite.
func (s *Sampler) start(ctx context.Context) (err error) {
	copy(s.next.X, s.now.X)
	if s.tally.Redrawn, err = s.law.Evaluate(ctx, s.model, s.next.X, s.next.F, s.tally.Given); err != nil {
		return err
	}
	copy(s.next.Coupled, s.next.X)
	s.next.Step = 0
	s.tally.Started, s.tally.KnowsF, s.tally.Evals = true, true, s.model.Counts.Density
	s.tally.LowestF = slices.Min(s.next.F)
	return nil
}

// attempt makes the frame that fill writes the current one, or undoes fill's counts.
func (s *Sampler) attempt(ctx context.Context, fill func(context.Context) error) error {
	tally, counts := s.tally, s.model.Counts
	err := ctx.Err()
	if err == nil {
		err = fill(ctx)
	}
	if err != nil {
		s.tally, s.model.Counts, s.loaded = tally, counts, false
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
	u := update{s.now, s.next, info, &s.tally.forceTally}
	if err := s.method.step(ctx, u); err != nil {
		return err
	}
	s.loaded = !s.spec.adjusts
	s.next.Step = s.now.Step + 1
	s.tally.KnowsF = !s.spec.skipsF || info.Kept
	if s.settings.Coupled {
		return s.stepCoupled(ctx, u)
	}
	return nil
}

// record adds a finished update to the totals, and completes info from them.
func (s *Sampler) record(info *StepInfo) {
	s.tally.add(info, s.model.Counts.Density)
	if info.Kept && !s.settings.lastOnly() {
		s.trace.Add(s.positions())
	}
	info.GradientRatio = s.tally.gradientRatio()
	info.DensityEvals, info.GradientEvals = s.model.Counts.Density, s.model.Counts.Gradient
	if a, ok := s.method.(adaptive); ok {
		s.tally.Stopped = cmp.Or(a.review(s.trace, info), s.tally.Stopped)
	}
}

// Done reports whether the run has reached its end or one of its budgets.
func (s *Sampler) Done() bool { return s.stopReason() != "" }

func (s *Sampler) stopReason() StopReason {
	switch set := s.settings; {
	case set.Steps > 0 && s.tally.Steps >= set.Steps, s.now.Step == maxCount:
		return StoppedSteps
	case set.Steps == 0 && s.tally.Stopped != "", s.tally.Stopped == StoppedDiverged:
		return s.tally.Stopped
	case s.now.Step == 0:
		return ""
	case s.maxEvals() > 0 && s.model.Counts.Density+s.nextCost() > s.maxEvals():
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
