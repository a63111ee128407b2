package mh

import (
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/evidence"
	"github.com/cenlmc/cenlmc/internal/mh/moves"
)

const maxRelearned = 2

// relearn sends the run back to settle, with a point that the guide had all but
// missed, if that stands for much mass. A particle that mostly jumps would stick there.
func (e *Engine) relearn(missed archive.Points) {
	const leastJumps, weighty = 200, 0.02
	if e.Relearned >= maxRelearned || e.Evidence.Jumps < leastJumps || e.Evidence.LargestShare() < weighty {
		return
	}
	if e.Patches != nil && e.Check.Error < usableError && e.emulator().NewCursor().At(missed.X, nil) < missed.F[0]+1 {
		return // the surrogate knows the place, and its Langevin moves lead away from it
	}
	e.resettle(missed)
}

// resettle starts to settle again, with some points that the sample lacked.
func (e *Engine) resettle(missed archive.Points) {
	more := archive.Even(missed.Clone())
	more.Size = e.draws.Size / 16
	e.draws = archive.Merged(e.draws, more)
	e.refit(e.draws)
	e.Phase, e.Patches, e.Tuning, e.Settled.Moves, e.Burn, e.Evidence = Settling, nil, moves.NewTuning(), 0, 0, evidence.Tally{}
	e.Check.Error, e.Check.Passed = unchecked, false
	e.Relearned++
}


// Reconsider sends the run back to settle for longer, if its draws mix so much worse than the warm-up's
// that a better guide would pay. The faults of a guide that has seen few tails show only in a long run.
// rule has read so many draws, each of thin steps.
func (e *Engine) Reconsider(rule StopRule, kept, thin int, particles archive.Points) {
	const margin = 1.5
	n := float64(rule.Particles * thin)
	if e.Phase != Sampling || !e.Adapt || e.Settled.Stages == 0 || e.Settled.Exhausted() || rule.LeastESS == 0 || e.draws.Size > 0.75*float64(e.sampleRows()) {
		return
	}
	owed := max(3*e.Settled.Moves, 2*e.Settled.Owed)
	left, afresh := rule.Draws(kept, 0)-float64(kept), rule.Draws(0, e.Settled.Time/float64(thin))
	if owed > mostSettling || !(n*left > margin*(float64(owed-e.Settled.Moves)+float64(n*afresh))) {
		return
	}
	e.draws = archive.Merged(e.draws, archive.Even(particles.Clone()).Thinned(256))
	e.Phase, e.Settled.Owed, e.Burn, e.Evidence = Settling, owed, 0, evidence.Tally{}
}
