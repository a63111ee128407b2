package mh

import (
	"context"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/moves"
	"github.com/cenlmc/cenlmc/internal/mh/surrogate"
)

const (
	smallestBatch = 40   // of the points that a round evaluates
	ampleSize     = 3000 // the independent draws of a sample that may be kept
	maxAstray     = 4    // rounds in a false valley, after which the surrogate is given up
)

// emulate makes one round. It fits the surrogate to the archive, and lets the
// ensemble sample it. Then it evaluates f at fresh points, which check this
// surrogate and teach the next.
func (e *Engine) emulate(ctx context.Context) error {
	fits, before := e.fitSurrogate(), e.sample
	ample, err := e.sampleSurrogate(ctx, fits)
	if err != nil {
		return err
	}
	batch := e.nextBatch()
	far := e.frontier(fits, batch/4)
	fresh := e.acquire(fits, batch-far.Len())
	truth, err := archive.Evaluate(ctx, e.model(), e.Space.Dim(), slices.Concat(fresh.X, far.X))
	if err != nil {
		return err
	}
	e.Check.Spent += max(batch, truth.Len())
	e.check(fresh, truth.F[:fresh.Len()], hidden(far, truth.F[fresh.Len():], e.sample.MedianF())+e.pressure(), ample)
	if fresh.Mean(func(i int) float64 { return float64(num.OneIf(truth.F[i] > fresh.F[i]+3)) }) > 0.5 {
		e.refit(before) // the ensemble was in a false valley
		e.Check.Astray++
	}

	if e.Check.Error < usableError && e.findLogs() != nil { // it would cut off the ridge's thin end, and no check would show that
		e.Check.Error, e.Check.Passed, e.Check.Astray, e.Patches = unchecked, false, maxAstray, nil
	}

	// A round takes off about a quarter of the error, and that saves as large a share of the draws' cost.
	paid := e.Check.Passed && e.Check.Error*DefaultESS/4 < float64(e.nextBatch())
	full := e.Check.Spent+e.nextBatch() > surrogate.Capacity(e.Space.Dim())*min(len(e.Modes), 2)
	if e.Check.Over = paid || full || e.Check.Astray == maxAstray; !e.Check.Over {
		return nil
	}
	if !(e.Check.Error < usableError) {
		e.Tuning = moves.NewTuning()
	}
	e.plan()
	return nil
}

func (e *Engine) nextBatch() int {
	return max(smallestBatch, e.Check.Spent/3, linalg.Unknowns(e.Space.Dim())/4)
}

// fitSurrogate fits a patch about each mode, in the coordinates of its part of the sample.
func (e *Engine) fitSurrogate() []surrogate.Fit {
	known, last := moves.Local(archive.Even(e.archive.Points), e.Modes, e.Space), e.Patches
	parts, round := moves.Local(e.sample, e.Modes, e.Space), e.Series.Next()
	e.Patches, e.kernel = make([]surrogate.Patch, len(e.Modes)), nil
	copy(e.Patches, last)
	fits := make([]surrogate.Fit, len(e.Modes))
	parallel.For(e.Threads, len(e.Modes), 1, func(_, k, _ int) {
		peak := e.Modes[k : k+1]
		if parts[k].Size < float64(2*e.Space.Dim()+4) {
			parts[k] = peak.Sample(64+4*e.Space.Dim(), round, e.Space)
		}
		known[k].Add(peak[0].X, peak[0].F)
		fits[k] = surrogate.NewFit(known[k].Points, parts[k].Thinned(1024+8*e.Space.Dim()), e.Patches[k], e.Space)
		e.Patches[k] = fits[k].Patch
	})
	return fits
}

// sampleSurrogate replaces the sample by one of the surrogate's law. The ensemble
// and the guide take turns until that stops changing. If the surrogate then seems
// good, it goes on to an ample sample, and reports whether that is steady too.
func (e *Engine) sampleSurrogate(ctx context.Context, fits []surrogate.Fit) (ample bool, err error) {
	const turns = 4
	size := (300 + 20*e.Space.Dim()) * min(len(e.Modes), 4)
	steady, err := e.steady(ctx, size, turns)
	if err != nil || !steady {
		return false, err
	}
	some := e.shortlist(64)
	doubts := e.doubts(fits, some)
	if promising := 1.5 * passingError; e.Check.Error > promising && some.Mean(func(i int) float64 { return min(doubts[i], 1) }) > num.Square(promising) {
		return false, nil
	}
	return e.steady(ctx, max(ampleSize, 3*size), 3)
}

// steady samples the surrogate and refits the guide, up to so many turns, and reports
// whether a sample had the law of the one before.
func (e *Engine) steady(ctx context.Context, size, turns int) (bool, error) {
	const langevinShare = 0.3 // trajectories find what the guide has missed
	emulator := e.emulator()
	for turn := range turns {
		chains, err := e.surrogateChains(ctx, max(128, size/6))
		if err != nil {
			return false, err
		}
		kernel := moves.NewKernel(e.guide(), archive.Even(chains.Clone()), nil, e.Threads)
		kernel.Force, e.Tuning = emulator, e.Tuning.Driven(langevinShare)
		pool, stats, err := e.explore(ctx, exploration{model: emulator, kernel: kernel, chains: chains, goal: float64(size), sweeps: [2]int{1, 24}})
		if err != nil {
			return false, err
		}
		_, score := drift(e.sample, pool)
		// A poor guide changes the sample so slowly that it may seem steady.
		jumps := stats.Kinds[moves.Jump]
		if e.refit(pool.Thinned(4 * size)); score < disagreement && (turn > 0 || jumps.Chance > 0.75*jumps.Moves) {
			return true, nil
		}
	}
	return false, nil
}

// surrogateChains returns n chains for the surrogate, from the sample or, where the
// surrogate has no density, at a peak.
func (e *Engine) surrogateChains(ctx context.Context, n int) (archive.Points, error) {
	chains := e.sample.Resample(n, e.Series.Stream())
	err := e.emulator().F(ctx, chains.F, chains.X)
	for i, f := range chains.F {
		if !num.Finite(f) {
			copy(chains.At(i), e.Modes[0].X)
			chains.F[i] = e.Modes[0].F
		}
	}
	return chains, err
}

// rehearse tunes the exact moves on the surrogate, at no cost. In many dimensions one fit of
// the guide can be far worse than the next, so it fits again until the jumps pass a falling mark.
// It does not for a surrogate that has not passed, whose false valleys more turns would find.
func (e *Engine) rehearse(ctx context.Context) error {
	for _, mark := range []float64{0.75, 0.65, 0.5, 0} {
		kernel, kickCost := e.exactKernel()
		chains, err := e.surrogateChains(ctx, DefaultParticles)
		if err != nil {
			return err
		}
		_, stats, err := e.explore(ctx, exploration{model: e.emulator(), kernel: kernel, kickCost: kickCost, chains: chains, sweeps: [2]int{10}})
		if jumps := stats.Kinds[moves.Jump]; err != nil || jumps.Chance >= mark*jumps.Moves || !e.Check.Passed {
			return err
		}
		if _, err := e.steady(ctx, ampleSize, 1); err != nil {
			return err
		}
	}
	return nil
}
