package cenlmc

import "context"

// enlmc is Algorithm 1: every particle takes the ensemble force, over N − 1 peers.
type enlmc struct{ langevin }

func newEnLMC(p problem) method { return &enlmc{newLangevin(p)} }

func (e *enlmc) step(ctx context.Context, u update) error {
	e.sweep(e.config.N, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			e.ensembled[i] = u.now.Step > 0 // at step 0 there is no p_j
		}
	})
	if err := e.forces(ctx, u); err != nil {
		return err
	}
	return e.move(ctx, u)
}

func (e *enlmc) warn(w *warnings, _ *Result) {
	w.add(WarnUnstable, "enlmc is unstable: its particles have infinite variance (the paper's Theorem 3.1). "+
		"Use it to study the method, and cenlmc-mh to sample.")
}
