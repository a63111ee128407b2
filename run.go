package cenlmc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/density/eval"
)

// Run steps until Done. After each update it calls observe, unless that is nil;
// an error from observe stops the run and is returned.
func (s *Sampler) Run(ctx context.Context, observe func(StepInfo) error) error {
	for !s.Done() {
		info, err := s.Step(ctx)
		if err == nil && info != (StepInfo{}) && observe != nil {
			err = observe(info)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// StepInfo describes one update.
type StepInfo struct {
	Step     int  // m: the ensemble is now x^m
	Adapting bool // the update belongs to the warm-up of CEnLMCMH, and Step is 0
	Kept     bool // x^m is a draw

	// Restarted says that CEnLMCMH has met a mode or a tail that its warm-up missed, and
	// has gone back to learn it. The draws so far lack it and are to be dropped: their
	// steps now count as warm-up, and Step will start again from 1.
	Restarted bool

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

	// What lies ahead, where the method knows it.
	Phase     string // the phase that the next update belongs to, or ""
	EvalsLeft int64  // about how many densities and gradients the run still needs, or 0
}

// Step makes one update. The first call also evaluates the starting ensemble.
//
// If it fails, or ctx ends, the Sampler stays at the last good state: it can be
// saved, or stepped again, and gives the same bits as if nothing had happened.
// The calls to the target that had finished are kept and not made again: all of
// them for CEnLMCMH, and for the other methods those that were slow.
//
// The same holds if a budget ends the run within the update. That is no error:
// Step returns the zero StepInfo, and Done is then true.
func (s *Sampler) Step(ctx context.Context) (StepInfo, error) {
	switch reason := s.stopReason(); {
	case s.closed:
		return StepInfo{}, errors.New("the sampler is closed")
	case reason == StoppedMaxTime: // which may have come since the caller asked Done
		return StepInfo{}, nil
	case reason != "":
		return StepInfo{}, fmt.Errorf("the run has ended (%s)", reason)
	}
	s.model.Budget = s.budget()
	info, err := s.advance(ctx)
	if errors.Is(err, eval.ErrBudget) {
		s.tally.Exhausted, err = s.model.Budget, nil
	} else if errors.Is(err, eval.ErrDeadline) {
		err = nil
	}
	return info, err
}

// advance makes one update, or returns the zero StepInfo and the reason why not.
func (s *Sampler) advance(ctx context.Context) (StepInfo, error) {
	info := StepInfo{Step: s.tally.Steps + 1, Acceptance: 1}
	if a, ok := s.method.(adaptive); ok && a.adapting() {
		info.Step, info.Adapting = 0, true
	} else if !s.tally.Started {
		if err := s.attempt(ctx, s.start); err != nil {
			return StepInfo{}, err
		}
	}
	info.Kept = !info.Adapting && s.settings.keeps(info.Step)
	if err := s.attempt(ctx, func(ctx context.Context) error { return s.update(ctx, &info) }); err != nil {
		if info.Adapting && s.tally.Started {
			return StepInfo{}, fmt.Errorf("in warm-up: %w", err)
		}
		if info.Adapting {
			return StepInfo{}, err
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
		s.tally, s.loaded, err = tally, false, s.model.Explain(err)
		s.model.Rewind(ctx, counts)
		return err
	}
	s.model.Commit(s.next.X)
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
	if b, ok := s.backend.(ensemble.Interruptible); ok {
		b.SetInterrupt(ctx.Err)
	}
	u := update{s.now, s.next, info, &s.tally.forceTally, s.tally.Given}
	if err := s.method.step(ctx, u); err != nil {
		return err
	}
	s.loaded = !s.spec.adjusts
	s.next.Step = s.now.Step + 1
	s.tally.Started, s.tally.KnowsF = true, !s.spec.skipsF || info.Kept
	if s.settings.Coupled {
		if err := s.stepCoupled(ctx, u); err != nil {
			return err
		}
	}
	return s.keepDerived(ctx, u)
}

// record adds a finished update to the totals, and completes info from them.
func (s *Sampler) record(info *StepInfo) {
	s.tally.add(info, s.model.Counts.Density)
	if info.Restarted {
		if s.trace.Reset(); s.derived.trace != nil {
			s.derived.trace.Reset()
		}
	}
	if info.Kept && !s.settings.lastOnly() {
		if s.trace.Add(s.positions()); s.derived.trace != nil {
			s.derived.trace.Add(s.derived.kept)
		}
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
	case set.Steps == 0 && s.tally.Stopped != "", s.tally.Stopped == StoppedDiverged, s.tally.Stopped == StoppedApproximate:
		return s.tally.Stopped
	case s.outOfEvals():
		return StoppedMaxEvals
	case set.MaxTime > 0 && !time.Now().Before(s.model.Deadline):
		return StoppedMaxTime
	}
	return ""
}

// outOfEvals reports whether the next update does not fit in the budget. An adaptive
// method finds that out by trying. The others expect it to cost as much as the last.
func (s *Sampler) outOfEvals() bool {
	if budget := s.budget(); budget.Evals > 0 {
		return s.tally.Exhausted == budget
	}
	return s.settings.MaxEvals > 0 && s.now.Step > 0 && s.model.Counts.Density+s.tally.LastCost > s.settings.MaxEvals
}

// budget is the limit that the evaluator enforces, which only an adaptive method has.
func (s *Sampler) budget() eval.Budget {
	switch a, ok := s.method.(adaptive); {
	case !ok:
		return eval.Budget{}
	case s.settings.Steps == 0 && s.settings.MaxEvals == 0:
		return eval.Budget{Evals: a.budget(), Gradients: true}
	}
	return eval.Budget{Evals: s.settings.MaxEvals}
}
