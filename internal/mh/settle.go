package mh

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/moves"
)

// Settlement is how far the ensemble on f has come.
type Settlement struct {
	Stages int
	Moves  int     // since its law last changed
	Owed   int     `json:",omitempty"` // the least moves, if sampling has shown that the guide needs more
	Gain   float64 // the independent draws that a move of the last stage was worth
	Time   float64 // the autocorrelation time that it showed
	Moving []int   `json:",omitempty"` // the coordinate that moved most in the last stage, until it has settled
}

// Exhausted reports whether the stages ran out.
func (s Settlement) Exhausted() bool { return s.Stages >= maxStages }

const (
	maxStages    = 200
	mostSettling = 150_000 // moves that sampling may ask for
	plainStages  = 3       // in which the guide has its chance, before any force
)

// settle runs the ensemble on f for one stage, and fits the guide to all the
// stages that agree. It ends when it has spent a third of what the draws will cost.
// The ensemble starts from the chains, or if there are none, from the draws so far.
func (e *Engine) settle(ctx context.Context, chains archive.Points) (moves.Stats, error) {
	dim, first := e.Space.Dim(), e.Settled.Stages == 0
	if err := e.dropStalls(ctx); err != nil {
		return moves.Stats{}, err
	}
	kernel, kickCost := e.exactKernel()
	if e.draws.Len() == 0 {
		if err := e.weighGuide(ctx); err != nil {
			return moves.Stats{}, err
		}
	}
	if e.Patches != nil && e.Check.Error >= usableError && e.Settled.Stages%2 == 1 { // a failed surrogate must not keep the ensemble from exploring
		force := kernel.Force
		kernel = moves.NewKernel(e.guide(), e.sample, nil, e.Threads)
		kernel.Force = force
	}
	if e.Settled.Stages < plainStages {
		kickCost = math.Inf(1)
	}
	goal := max(float64(100+min(2*linalg.Unknowns(dim), 20*dim)), e.draws.Size/2)
	if chains.Len() == 0 {
		chains = e.draws.Resample(max(DefaultParticles, dim), e.Series.Stream())
	}
	trace := diag.NewTrace(chains.Len(), dim)
	sweeps := [2]int{max(8, e.Settled.Moves/(3*chains.Len())), 32 + e.Settled.Moves/(2*chains.Len())}
	pool, stats, err := e.explore(ctx, exploration{e.model(), kernel, kickCost, chains, goal, sweeps, func(p archive.Points) { trace.Add(e.unwrapped(p)) }})
	if err != nil {
		return stats, err
	}
	if e.Patches != nil && !moves.NewKernel(e.guide(), pool, e.emulator(), 1).Beats(moves.NewKernel(e.guide(), pool, nil, 1)) {
		e.Patches = nil
	}
	surprises := kernel.Surprises(pool.Points)
	strangest := linalg.Largest(surprises)
	if restarted, err := e.investigate(ctx, kernel, pool.At(strangest), pool.F[strangest], surprises[strangest]); restarted || err != nil {
		return stats, err
	}

	axis, score := drift(e.draws, pool)
	if e.Settled.Stages++; first || score > 2*disagreement {
		e.Settled.Moves = 0
	} else {
		older := e.draws
		older.Size *= min(num.Square(num.Square(disagreement/score)), 0.8) // later stages have better guides
		pool = archive.Merged(older, pool)
	}
	e.Settled.Moves, e.Settled.Gain = e.Settled.Moves+stats.Moves, stats.Gain()/float64(stats.Moves)
	e.Settled.Time = 2/max(e.Settled.Gain, 1e-4) - 1
	for _, p := range trace.Mixing() {
		if time := float64(stats.Moves) / min(p.ESSMean, 2*p.ESSSD); time > e.Settled.Time {
			e.Settled.Time = time
		}
	}
	e.draws = pool.Thinned(e.sampleRows())
	e.refit(e.draws)
	if err := e.watch(ctx); err != nil {
		return stats, err
	}
	if err := e.unfold(ctx); err != nil {
		return stats, err
	}
	switch e.Settled.Moving = []int{axis}; {
	case e.deservesSecondChance():
		e.Phase, e.Check, e.Patches = Emulating, Check{Error: unchecked, Second: true}, nil
		e.Settled, e.Tuning = Settlement{}, moves.NewTuning()
	case !first && score < disagreement && float64(e.Settled.Moves) > e.settlingBudget():
		e.Phase, e.Settled.Moving = Spreading, nil
		err = e.sound(ctx)
	case e.Settled.Exhausted():
		e.Phase = Spreading
	}
	return stats, err
}

// sampleRows returns the most points that a settled guide is fitted to.
func (e *Engine) sampleRows() int {
	return max(8192, min(16*linalg.Unknowns(e.Space.Dim()), 100*e.Space.Dim()))
}

// deservesSecondChance reports whether to fit the surrogate again. One that went astray may only
// have lacked points in the bulk of the posterior, which the ensemble has since
// supplied. That is worth the time of the fits where the ensemble is slow.
func (e *Engine) deservesSecondChance() bool {
	const slow = 30 // an autocorrelation time
	return e.Check.Astray == maxAstray && !e.Check.Second && e.Unfolding.Identity() && e.Settled.Stages == plainStages && e.Settled.Time > slow
}

// investigate descends from a point at which the kernel has missed much mass, if it
// is the most surprising so far. If that finds a new mode, the run starts to learn
// again, and investigate reports that.
func (e *Engine) investigate(ctx context.Context, k *moves.Kernel, x []float64, f, surprise float64) (restarted bool, err error) {
	if !k.Startled(surprise) || surprise <= e.Record+1 {
		return false, nil
	}
	e.Record = surprise
	s := e.searcher()
	if err := s.Descend(ctx, archive.Points{X: slices.Clone(x), F: []float64{f}}); err != nil {
		return false, err
	}
	if err := e.dropStalls(ctx); err != nil || !e.adopt() {
		return false, err
	}
	if s.NextRound(e.Effort).Probes > 0 { // where one was missed, there may be more
		e.Phase = Searching
		e.Modes = nil
	}
	return true, nil
}

// weighGuide makes the first draws, as an importance sample from the guide.
func (e *Engine) weighGuide(ctx context.Context) error {
	drawn := e.guide().Sample(DefaultParticles, e.Series.Next())
	truth, err := archive.Evaluate(ctx, e.model(), e.Space.Dim(), drawn.X)
	var finite archive.Points
	var logWeights []float64
	for i, f := range truth.F {
		if num.Finite(f) {
			finite.Add(truth.At(i), f)
			logWeights = append(logWeights, drawn.F[i]-f)
		}
	}
	if e.draws = archive.Weighed(finite, logWeights); e.draws.Len() == 0 {
		e.draws.Push(e.Modes[0].X, e.Modes[0].F, 1)
		e.draws.Size = 1
	}
	return err
}

// unwrapped returns the points with their periodic coordinates in the window of the first mode.
func (e *Engine) unwrapped(p archive.Points) []float64 {
	p = p.Clone()
	for i := range p.Len() {
		e.Space.Unwrap(p.At(i), p.At(i), e.Modes[0].X)
	}
	return p.X
}

// settlingBudget returns the moves that are worth spending on the guide: a share of
// what the draws of a default run would take with it as it is, or of what the search took.
func (e *Engine) settlingBudget() float64 {
	return max(min(max(defaultCost(e.Settled.Time), float64(e.Findings.Spent)), 300_000)/3, float64(e.Settled.Owed))
}

// sound descends from the draw with the highest density, if that is near the best
// peak's. It finds a funnel that the search has passed by.
func (e *Engine) sound(ctx context.Context) error {
	best := e.draws.Ranking()[0]
	if e.Findings.Neck != nil || e.draws.F[best] > e.Modes[0].F+1 {
		return nil
	}
	if err := e.searcher().Descend(ctx, e.draws.Slice(best, best+1)); err != nil {
		return err
	}
	e.adopt()
	return nil
}
