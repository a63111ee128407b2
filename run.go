package cenlmc

import (
	"context"
	"errors"
	"slices"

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
	if set := &s.settings; !set.lastOnly() {
		bytes := 8 * float64(len(s.now.X)) * float64(max(set.Steps-set.warmup(), 0)/set.Thin)
		if err := sysmem.Check(s.footprint()+bytes, "raise thin, or take the draws step by step from a Sampler"); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	var draws []float64
	err = s.Run(ctx, func(info StepInfo) error {
		if info.Kept {
			draws = append(draws, s.positions()...)
		}
		return nil
	})
	if draws == nil {
		draws = slices.Clone(s.positions())
	}
	result := s.Result()
	result.Draws = mat.NewDense(len(draws)/s.config.Dim, s.config.Dim, draws)
	return result, errors.Join(err, s.Close())
}
