package mh

import (
	"context"

	"github.com/cenlmc/cenlmc/internal/base/noise"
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
	more, err := e.padding(start, n, step)
	if err != nil {
		return err
	}
	first, err := e.extended(ctx, e.spaced(start, n), more)
	if err == nil {
		e.start = e.spaced(first.Particles, max(n/2, min(len(start.F), n)))
		e.Phase, e.reference, e.scouts = tempering, e.newReference(first.X), e.newScouts(n)
		e.coolTo(first, step)
	}
	return err
}

// padding returns the points that bring the start up to n. Where its law is not
// known, it returns just enough near the start that tempering cannot flatten it.
func (c *Config) padding(start Particles, n, step int) (more []float64, err error) {
	x := make([]float64, c.dim())
	for i := len(start.F); i < n; i++ {
		known, err := c.Draw(x, i)
		if err != nil || !known && i >= 12*c.dim() {
			return more, err
		}
		if stream := noise.New(c.Seed, step, i, searchNoise); !known {
			c.stroll(x, c.row(start.X, i%len(start.F)), 0.5, start, &stream)
		}
		more = append(more, x...)
	}
	return more, nil
}

func (c *Config) newScouts(n int) sample {
	return sample{Particles{make([]float64, n*c.dim()), make([]float64, n)}, make([]float64, n), 0}
}

// spread ends the warm-up once the particles have forgotten that they were drawn
// from one small sample.
func (e *Engine) spread(stats Stats) {
	e.Sweeps++
	if e.Gain += stats.gain() / float64(stats.Moves); e.Gain >= 3 || e.Sweeps >= maxSpreadingSweeps {
		e.Phase = sampling
	}
}
