package cenlmc

import "context"

// lmc is Langevin Monte Carlo: every particle takes the exact gradient.
type lmc struct{ langevin }

func newLMC(p problem) method { return &lmc{newLangevin(p)} }

func (l *lmc) step(ctx context.Context, u update) error {
	if err := l.forces(ctx, u); err != nil {
		return err
	}
	if !u.info.Kept { // LMC itself has no use for f
		return l.advance(u)
	}
	return l.move(ctx, u)
}
