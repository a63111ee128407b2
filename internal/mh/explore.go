package mh

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/moves"
)

// exploration is a run of an ensemble, on f or on the surrogate, that gathers a sample.
type exploration struct {
	model    archive.Model
	kernel   *moves.Kernel
	kickCost float64                     // as in Tuning.LearnShares; 0 leaves the shares alone
	chains   archive.Points              // they are moved in place
	goal     float64                     // the independent draws that are wanted
	sweeps   [2]int                      // the least and the most that are made
	observe  func(chains archive.Points) // if not nil, it sees them after each sweep
}

// explore tunes the moves as it goes. It returns the places that the chains visited
// together with their jumps, which are an importance sample of the same law.
func (e *Engine) explore(ctx context.Context, x exploration) (archive.Sample, moves.Stats, error) {
	var visited archive.Sample
	var jumps archive.Points
	var logWeights []float64
	var total moves.Stats
	made := 0 // jumps, in the support or not
	observe := func(p moves.Proposal) {
		if made++; num.Finite(p.LogWeight) {
			jumps.Add(p.X, p.F)
			logWeights = append(logWeights, p.LogWeight)
		}
	}
	last := make([]int, x.chains.Len()) // each chain's row of visited
	for sweep := 0; sweep < x.sweeps[0] || sweep < x.sweeps[1] && total.Gain() < x.goal; sweep++ {
		stats, err := e.sweeper.Sweep(ctx, x.model, x.kernel, e.Tuning, e.Series.Next(), x.chains, observe)
		if err != nil {
			return visited, total, err
		}
		if total.Add(stats); x.observe != nil {
			x.observe(x.chains)
		}
		if e.Tuning.LearnSteps(stats); x.kickCost > 0 {
			e.Tuning.LearnShares(stats, x.kickCost)
		}
		for i, f := range x.chains.F {
			if sweep > 0 && slices.Equal(visited.At(last[i]), x.chains.At(i)) {
				visited.Weights[last[i]]++
			} else {
				last[i] = visited.Len()
				visited.Push(x.chains.At(i), f, 1)
			}
		}
	}
	visited.Size = min(archive.Kish(visited.Weights), total.Gain()+float64(float64(x.chains.Len())/8))
	weighed := archive.Weighed(jumps, logWeights)
	pool := archive.Merged(visited, weighed)
	pool.Size = min(math.Max(visited.Size, weighed.Size), archive.Kish(pool.Weights)) // the two share their points
	e.Leak = 1 - float64(jumps.Len()+1)/float64(made+1)
	return pool, total, nil
}
