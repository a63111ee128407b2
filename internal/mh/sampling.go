package mh

import (
	"context"
	"math"

	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/evidence"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/moves"
	"github.com/cenlmc/cenlmc/internal/mh/search"
)

// usableGain is the least share of an independent draw that a usable surrogate makes a move worth.
const usableGain = 0.5

// spread places the particles on draws of the warm-up. Those are few, so it then
// moves the particles until what is left of that start is under half the Monte
// Carlo error of one draw of the ensemble. With a good guide that takes no move.
func (e *Engine) spread(ctx context.Context, particles archive.Points) (stats moves.Stats, err error) {
	if e.Burn == 0 {
		if e.watchRidge() {
			return stats, nil
		}
		if back, err := e.followTails(ctx); back || err != nil {
			return stats, err
		}
	}
	if e.Burn == 0 && e.Settled.Stages == 0 {
		if err := e.rehearse(ctx); err != nil {
			return stats, err
		}
	}
	kernel, kickCost := e.exactKernel()
	n := float64(particles.Len())
	if e.Burn == 0 {
		if e.Settled.Stages == 0 { // the draws are only those of the last check
			chains := e.draws.Resample(min(max(particles.Len()/2, 32), 256), e.Series.Stream())
			if e.draws, stats, err = e.explore(ctx, exploration{e.model(), kernel, kickCost, chains, 0, [2]int{1}, nil}); err != nil {
				return stats, err
			}
			if e.Settled.Gain = stats.Gain() / float64(stats.Moves); e.Settled.Gain < usableGain && !e.Check.Passed {
				e.Phase, e.Check.Error, e.Tuning = Settling, unchecked, moves.NewTuning() // its last check was lucky
				return stats, nil
			}
		}
		e.place(particles, e.draws)
		e.Burn, e.Census, e.Record = math.Sqrt(n/max(e.draws.Size, 1)), e.newCensus(), 0
	} else if stats, err = e.sweeper.Sweep(ctx, e.model(), kernel, e.Tuning, e.Series.Next(), particles, nil); err != nil {
		return stats, err
	}
	// This counts the sweep that is to come, and bounds their number.
	if e.Burn *= min(1-e.Settled.Gain, 0.95); e.Burn < 0.5 {
		e.Phase = Sampling
	}
	return stats, nil
}

// step moves each particle once, with a kernel that no longer changes.
func (e *Engine) step(ctx context.Context, particles archive.Points) (moves.Stats, error) {
	if !e.Adapt {
		return e.swapHalves(ctx, particles)
	}
	if e.Settled.owes() { // from the particles, so that the guide learns the places where they stick
		e.Phase, e.Burn, e.Evidence = Settling, 0, evidence.Tally{}
		return e.settle(ctx, particles.Clone())
	}
	kernel, _ := e.exactKernel()
	stats, err := e.sweeper.Sweep(ctx, e.model(), kernel, e.Tuning, e.Series.Next(), particles, e.Evidence.Add)
	if err != nil {
		return stats, err
	}
	strangest := particles.Slice(stats.Strangest, stats.Strangest+1)
	restarted, err := e.investigate(ctx, kernel, strangest.X, strangest.F[0], stats.Surprise)
	if !restarted && kernel.Startled(stats.Surprise) && e.Tuning.Shares[moves.Jump] > 0.5 {
		e.relearn(strangest)
	}
	return stats, err
}

// swapHalves moves each half of the ensemble with a guide that is fitted to the other.
func (e *Engine) swapHalves(ctx context.Context, p archive.Points) (total moves.Stats, err error) {
	halves := [2]archive.Points{p.Slice(0, p.Len()/2), p.Slice(p.Len()/2, p.Len())}
	for h, moving := range halves {
		frozen := archive.Even(halves[1-h]).Thinned(max(1024, 6*linalg.Unknowns(p.Dim())))
		atlas := moves.NewAtlas(frozen, search.Peaks{search.Summarize(frozen, e.Space)}, e.Space, moves.Fitting{})
		model := archive.Recorder{Model: e.Model, Space: e.Space, Archive: new(archive.Archive)}
		stats, err := e.sweeper.Sweep(ctx, model, moves.NewKernel(atlas, frozen, nil, e.Threads), e.Tuning, e.Series.Next(), moving, e.Evidence.Add)
		if err != nil {
			return total, err
		}
		total.Add(stats)
	}
	return total, nil
}

// approximateDraws is about the most draws that an approximation has.
const approximateDraws = 4096

// Approximation returns a multiple of n draws from the best law that the warm-up
// knows so far: the ensemble's, the surrogate's, or the normals of the peaks. Each
// comes with the f of that law. Before there is a peak they are the best points, if
// any. It calls no model, and changes nothing.
func (e *Engine) Approximation(n int) archive.Points {
	own := e.provisional()
	count := n * max(approximateDraws/n, 1)
	switch {
	case own.Modes == nil && own.archive.Finite().Len() == 0:
		return archive.Points{}
	case own.Modes == nil:
		return own.bestPoints(n).Resample(n, own.Series.Stream())
	case own.Check.Spent == 0 && own.Settled.Stages == 0:
		own.sample = own.Modes.Sample(count, own.Series.Next(), e.Space)
	}
	return own.sample.Resample(count, own.Series.Stream())
}

// provisional returns a copy of the Engine that has taken the peaks so far as its modes, if it had none.
func (e *Engine) provisional() *Engine {
	own := &Engine{Config: e.Config, State: e.State, atlas: e.atlas}
	if own.Modes == nil && own.Findings.Peaks != nil {
		own.adopt()
	}
	return own
}
