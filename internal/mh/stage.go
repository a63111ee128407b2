package mh

import (
	"context"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// scout sweeps the scouts once, and shows some of them as the ensemble.
func (e *Engine) scout(ctx context.Context, step int, shown Particles) (Stats, error) {
	moved := Particles{slices.Clone(e.scouts.X), slices.Clone(e.scouts.F)}
	stats, err := e.mover.sweep(ctx, e.kernel, e.Tuning, step, 0, moved)
	if err != nil {
		return stats, err
	}
	for i, stay := range e.scouts.weights {
		if x := e.row(e.scouts.X, i); !slices.Equal(x, e.row(moved.X, i)) {
			e.pool.push(x, e.scouts.F[i], stay)
			e.scouts.weights[i] = 0
		}
		e.scouts.weights[i]++
	}
	for i := range e.mover.moves {
		if m := &e.mover.moves[i]; m.live && m.kind == jump {
			e.draws.X, e.draws.F = append(e.draws.X, m.to.x...), append(e.draws.F, m.to.f)
			e.draws.weights = append(e.draws.weights, -m.to.residual)
		}
	}
	e.scouts.Particles = moved
	copy(shown.X, moved.X)
	copy(shown.F, moved.F)

	e.Tuning.learn(stats)
	e.Sweeps++
	e.Jumps += int(stats.kinds[jump].Moves)
	e.Gain += stats.gain()
	if e.stageIsOver() {
		e.endStage(step)
	}
	return stats, nil
}

// stageIsOver reports whether the pool is worth enough, or has cost enough.
func (e *Engine) stageIsOver() bool {
	scouts := float64(len(e.scouts.F))
	goal := max(0.75*scouts, float64(3*e.unknowns()))
	if e.Phase == settling && e.Spent > 0 { // the scouts seem settled, so a longer stage is not wasted
		return e.Gain >= max(goal, min(2*e.frozen.size, e.wantedSize()-e.frozen.size)) || e.Sweeps >= 16
	}
	return e.Gain >= goal || e.Sweeps >= 3 && e.Gain >= 0.6*scouts || e.Sweeps >= 8
}

// wantedSize is the number of independent draws that the frozen sample should be
// worth when the scouts have settled.
func (e *Engine) wantedSize() float64 {
	if len(e.aside.F) > 0 {
		return float64(max(400, 4*e.unknowns()))
	}
	// The less normal the target, the more a better guide saves later.
	return float64(max(min(600+14*e.unknowns(), 1500), 8*e.unknowns())) * (1 + min(10*e.kernel.typical.misfit, 2))
}

// closePool ends a stage's two records of the law, and returns them as one sample.
func (e *Engine) closePool() sample {
	for i, stay := range e.scouts.weights {
		// A scout in a place that the guide has missed would stay for long yet.
		x, f := e.row(e.scouts.X, i), e.scouts.F[i]
		ahead := portable.Exp(min(max(e.kernel.surprise(e.kernel.look(x, f)), 0), 3)) - 1
		e.pool.push(x, f, stay+ahead)
	}
	clear(e.scouts.weights)
	pool := e.distinct(e.pool)
	pool.size = min(kish(pool.weights), e.Gain+float64(float64(len(e.scouts.F))/8))
	if len(e.draws.F) >= 16 {
		draws := e.weighed(e.draws)
		size := max(pool.size, draws.size) // the two share their points
		pool = e.distinct(e.merged(pool, draws))
		pool.size = min(size, kish(pool.weights))
	}
	e.Leak = 1 - float64(len(e.draws.F)+1)/float64(e.Jumps+1)
	e.pool, e.draws, e.Sweeps, e.Jumps, e.Gain = sample{}, sample{}, 0, 0, 0
	return pool
}

func (e *Engine) endStage(step int) {
	sweeps := e.Sweeps
	pool := e.closePool()
	e.Stages++
	switch e.Verdict = e.judge(pool); {
	case e.Verdict.Trouble != None:
		e.Phase, e.Beta, e.frozen, e.kernel = spreading, 1, pool, nil
	case e.Phase == tempering:
		e.trail = joined(e.spaced(e.trail.Particles, 2*len(e.scouts.F)), e.spaced(e.scouts.Particles, 24))
		e.coolTo(pool, step)
	default:
		e.settleWith(pool, sweeps, step)
	}
}

// coolTo starts a stage at a higher β.
func (e *Engine) coolTo(pool sample, step int) {
	pool, e.Beta = e.cool(pool, e.reference, e.Beta)
	if e.Beta == 1 || e.Stages >= maxTemperingStages {
		e.Phase, e.Beta, e.Stages = settling, 1, 0
	}
	e.resample(e.scouts.Particles, pool, step)
	e.frozen, e.kernel = e.thinned(pool, e.stageRows()), nil
}

// settleWith adds pool to the frozen sample, which counts for less, or for
// nothing, if the two disagree.
func (e *Engine) settleWith(pool sample, sweeps, step int) {
	trust, missed := e.kernel.agreement(pool), e.kernel.share(pool, func(s *site) bool { return e.kernel.surprise(s) > 1 })
	e.resample(e.scouts.Particles, pool, step)
	if e.Spent += sweeps; trust > 0.1 {
		e.frozen.size *= trust
		pool = e.distinct(e.merged(e.frozen, pool))
	} else {
		e.Spent = 0
	}
	enough := pool.size >= 0.8*e.wantedSize() && (missed < 0.005 || e.Spent >= maxSettledSweeps/3)
	done, surveying := trust == 1 && (enough || e.Spent >= maxSettledSweeps), len(e.aside.F) > 0
	switch {
	case surveying && (done || e.Stages >= maxSettlingStages/4):
		// The modes start with equal weights, and the jumps between them find the true ones.
		e.aside.size = pool.size
		pool, e.aside, e.Spent = e.merged(e.aside, pool), sample{}, 0
		e.resample(e.scouts.Particles, pool, step)
	case done && len(e.find.F) > 0 && !e.kernel.covers(e.kernel.look(e.find.X, e.find.F[0])):
		e.Phase = spreading // the best find was only a tail, or a mode of no weight
	case done:
		e.Phase = probing
	}
	e.frozen, e.kernel = e.thinned(pool, e.finalRows()), nil
}
