package mh

import (
	"context"
	"slices"
)

// phase is a part of a run. They come in this order.
type phase int

const (
	opening   phase = iota // the scouts are drawn
	tempering              // they move at a β that rises from stage to stage
	settling               // they move at β = 1, until their law stops changing
	spreading              // the ensemble is drawn from their sample, and moves apart
	sampling
)

// warmup is the state of a run. The warm-up moves a population of its own, the
// scouts, so that neither its cost nor its reach depends much on N. It goes in
// stages. In each the kernel is fixed, and the places that the scouts visit
// are pooled to make the frozen sample of the next.
type warmup struct {
	progress
	reference reference
	scouts    sample // a weight counts the sweeps that a scout has stayed
	pool      sample
	frozen    sample
}

// progress is the part of the state that is saved as JSON.
type progress struct {
	Phase  phase
	Beta   float64
	Tuning tuning

	Stages int     // in this phase
	Sweeps int     // in this stage
	Gain   float64 // of those sweeps
	Spent  int     // sweeps since the frozen sample was last thrown away

	Verdict Verdict
}

// The limits on a warm-up.
const (
	maxScouts          = 4096
	maxTemperingStages = 400
	maxSettlingStages  = 250
	maxStageSweeps     = 8
	maxSettledSweeps   = 120
	maxSpreadingSweeps = 40
)

// unknowns is the number of parameters of a normal law, which sets the size of
// the samples that are needed.
func (c *Config) unknowns() int { return (c.dim() + 1) * (c.dim() + 2) / 2 }

func (c *Config) scoutCount(n int) int { return min(max(n, 256, 2*c.unknowns()), maxScouts) }

// stageRows bounds the frozen sample of a stage, and finalRows that of the run.
func (c *Config) stageRows() int { return max(1024, 6*c.unknowns()) }
func (c *Config) finalRows() int { return max(4096, 16*c.unknowns()) }

// open makes the first frozen sample, from the start and more points of its law.
func (e *Engine) open(ctx context.Context, step int, start Particles) error {
	n := e.scoutCount(len(start.F))
	first := e.spaced(start, n)
	var more []float64
	for i, x := len(start.F), make([]float64, e.dim()); i < n; i++ {
		if known, err := e.Draw(x, i); err != nil {
			return err
		} else if known {
			more = append(more, x...)
		}
	}
	values := make([]float64, len(more)/e.dim())
	if err := e.Model.F(ctx, values, more); err != nil {
		return err
	}
	for i, f := range values {
		if finite(f) {
			first.push(e.row(more, i), f, 1)
			first.size++
		}
	}
	e.reference = e.newReference(first.X)
	e.scouts = sample{Particles{make([]float64, n*e.dim()), make([]float64, n)}, make([]float64, n), 0}
	e.Phase = tempering
	e.coolTo(first, step)
	return nil
}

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
	e.scouts.Particles = moved
	copy(shown.X, moved.X)
	copy(shown.F, moved.F)

	e.Tuning.learn(stats)
	e.Sweeps++
	e.Gain += stats.gain()
	goal := float64(max(len(moved.F)*3/4, 3*e.unknowns()))
	if e.Phase == settling {
		goal = max(goal, min(e.frozen.size, e.finalSize()-e.frozen.size))
	}
	if e.Gain >= goal || e.Sweeps >= maxStageSweeps {
		e.endStage(step)
	}
	return stats, nil
}

// finalSize is the number of independent draws that the last frozen sample should be worth.
func (c *Config) finalSize() float64 { return float64(max(2000, 10*c.unknowns())) }

func (e *Engine) endStage(step int) {
	for i, stay := range e.scouts.weights {
		e.pool.push(e.row(e.scouts.X, i), e.scouts.F[i], stay)
	}
	clear(e.scouts.weights)
	pool, sweeps := e.pool, e.Sweeps
	pool.size = min(kish(pool.weights), e.Gain+float64(float64(len(e.scouts.F))/8))
	e.pool, e.Sweeps, e.Gain = sample{}, 0, 0
	e.Stages++
	if e.Phase == tempering {
		e.coolTo(pool, step)
	} else {
		e.settleWith(pool, sweeps)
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

// settleWith adds pool to the frozen sample if the two agree, and otherwise
// starts again from it.
func (e *Engine) settleWith(pool sample, sweeps int) {
	agree := e.kernel.agrees(pool)
	if e.Spent += sweeps; agree {
		pool = e.merged(e.frozen, pool)
	} else {
		e.Spent = 0
	}
	done := agree && (pool.size >= 0.9*e.finalSize() || e.Spent >= maxSettledSweeps)
	e.Verdict = e.kernel.judge(pool, e.reference)
	if !done && e.Stages >= maxSettlingStages && e.Verdict.Trouble == None {
		e.Verdict = Verdict{Unsettled, e.kernel.widest(pool, e.reference)}
	}
	e.frozen, e.kernel = e.thinned(pool, e.finalRows()), nil
	if done || e.Verdict.Trouble != None {
		e.Phase, e.scouts = spreading, sample{}
	}
}

// spread ends the warm-up once the particles have forgotten that they were drawn
// from one small sample.
func (e *Engine) spread(stats Stats) {
	e.Sweeps++
	if e.Gain += stats.gain() / float64(stats.Moves); e.Gain >= 3 || e.Sweeps >= maxSpreadingSweeps {
		e.Phase = sampling
	}
}
