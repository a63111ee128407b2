package cenlmc

import "context"

// enlmc is Algorithm 1: every particle takes the ensemble force, over N − 1 peers.
type enlmc struct{ langevin }

func newEnLMC(s *Sampler) method { return &enlmc{newLangevin(s)} }

func (e *enlmc) step(ctx context.Context, info *StepInfo) error {
	for i := range e.ensembled {
		e.ensembled[i] = e.now.Step > 0 // at step 0 there is no p_j
	}
	if err := e.forces(ctx, info); err != nil {
		return err
	}
	return e.move(ctx)
}

func (e *enlmc) warnings(*Result) []string {
	return []string{"enlmc is unstable: its particles have infinite variance (the paper's Theorem 3.1). " +
		"Use it to study the method, and cenlmc-mh to sample."}
}
