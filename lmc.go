package cenlmc

import "context"

// lmc is Langevin Monte Carlo: every particle takes the exact gradient.
type lmc struct{ langevin }

func newLMC(s *Sampler) method { return &lmc{newLangevin(s)} }

func (l *lmc) step(ctx context.Context, info *StepInfo) error {
	if err := l.forces(ctx, info); err != nil {
		return err
	}
	return l.move(ctx)
}
