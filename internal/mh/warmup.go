package mh

import (
	"context"
	"slices"

	"github.com/cenlmc/cenlmc/internal/portable"
)

// phase is a part of a run. They come in this order.
type phase int

const (
	opening     phase = iota // the scouts are drawn
	tempering                // they move at a β that rises from stage to stage
	settling                 // they move at β = 1, until their law stops changing
	probing                  // a search for other modes begins
	prospecting              // and goes on
	reopening                // the scouts go to one that it found, and settle there
	spreading                // the ensemble is drawn from their sample, and moves apart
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
	pool      sample // where they have been in this stage
	draws     sample // their jumps, accepted or not; a weight is the log of target over guide
	frozen    sample
	start     sample // some of the first points
	trail     sample // some of the places of each stage of tempering
	find      sample // the last point that the search found
	aside     sample // the modes that are known, while the scouts survey a new one
}

// progress is the part of the state that is saved as JSON.
type progress struct {
	Phase  phase
	Beta   float64
	Tuning tuning

	Stages int     // in this phase
	Sweeps int     // in this stage
	Gain   float64 // of those sweeps
	Jumps  int     // in this stage
	Leak   float64 // the share of the last stage's jumps that left the support
	Spent  int     // sweeps since the frozen sample was last thrown away

	Finds   int // of the search for modes
	Verdict Verdict
}

// The limits on a warm-up.
const (
	maxScouts          = 4096
	maxTemperingStages = 600
	maxSettlingStages  = 400
	maxSettledSweeps   = 120
	maxSpreadingSweeps = 40
)

// unknowns is the number of parameters of a normal law, which sets the size of
// the samples that are needed.
func (c *Config) unknowns() int { return (c.dim() + 1) * (c.dim() + 2) / 2 }

func (c *Config) scoutCount(n int) int { return min(max(n, 256, 2*c.unknowns()), maxScouts) }

// stageRows bounds the frozen sample of a stage, and finalRows that of the run.
func (c *Config) stageRows() int { return max(1024, 6*c.unknowns()) }
func (c *Config) finalRows() int { return max(8192, 16*c.unknowns()) }

// open makes the first frozen sample, from the start and more points of its law.
func (e *Engine) open(ctx context.Context, step int, start Particles) error {
	n := e.scoutCount(len(start.F))
	var more []float64
	for i, x := len(start.F), make([]float64, e.dim()); i < n; i++ {
		if known, err := e.Draw(x, i); err != nil {
			return err
		} else if known {
			more = append(more, x...)
		}
	}
	first, err := e.extended(ctx, e.spaced(start, n), more)
	if err == nil {
		e.start = e.spaced(first.Particles, max(n/2, min(len(start.F), n)))
		e.Phase, e.reference, e.scouts = tempering, e.newReference(first.X), e.newScouts(n)
		e.coolTo(first, step)
	}
	return err
}

func (c *Config) newScouts(n int) sample {
	return sample{Particles{make([]float64, n*c.dim()), make([]float64, n)}, make([]float64, n), 0}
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

func (e *Engine) endStage(step int) {
	for i, stay := range e.scouts.weights {
		// A scout in a place that the guide has missed would stay for long yet.
		x, f := e.row(e.scouts.X, i), e.scouts.F[i]
		ahead := portable.Exp(min(max(e.kernel.surprise(e.kernel.look(x, f)), 0), 3)) - 1
		e.pool.push(x, f, stay+ahead)
	}
	clear(e.scouts.weights)
	pool, sweeps := e.distinct(e.pool), e.Sweeps
	pool.size = min(kish(pool.weights), e.Gain+float64(float64(len(e.scouts.F))/8))
	if len(e.draws.F) >= 16 {
		draws := e.weighed(e.draws)
		size := max(pool.size, draws.size) // the two share their points
		pool = e.distinct(e.merged(pool, draws))
		pool.size = min(size, kish(pool.weights))
	}
	e.Leak = 1 - float64(len(e.draws.F)+1)/float64(e.Jumps+1)
	e.pool, e.draws, e.Sweeps, e.Jumps, e.Gain = sample{}, sample{}, 0, 0, 0
	e.Stages++
	switch e.Verdict = e.judge(pool, e.newReference(e.start.X), e.Phase == settling); {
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
	case e.Stages >= maxSettlingStages:
		e.Phase, e.Verdict = spreading, Verdict{Unsettled, []int{largest(e.growth(pool, e.newReference(e.start.X)))}}
	}
	e.frozen, e.kernel = e.thinned(pool, e.finalRows()), nil
}

// spread ends the warm-up once the particles have forgotten that they were drawn
// from one small sample.
func (e *Engine) spread(stats Stats) {
	e.Sweeps++
	if e.Gain += stats.gain() / float64(stats.Moves); e.Gain >= 3 || e.Sweeps >= maxSpreadingSweeps {
		e.Phase = sampling
	}
}
