package mh

import (
	"github.com/cenlmc/cenlmc/internal/diag"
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

// Reconsider reads the kept draws, which are thin steps apart. If they mix so much worse than the
// warm-up did that a better guide would pay, the next update goes back to settle for longer. A guide that has
// seen few tails shows its faults only in a long run. It plans for a default run, so the bits do not depend on the goal.
func (e *Engine) Reconsider(trace *diag.Trace, particles, thin int) {
	const margin, mostRows = 1.5, 0.75
	owed := 3 * max(e.Settled.Moves, e.Settled.Owed)
	if !e.Adapt || e.Settled.Stages == 0 || e.Settled.Exhausted() || owed > mostSettling || e.draws.Size > mostRows*float64(e.sampleRows()) ||
		trace.Draws() < leastDraws || !due(trace) {
		return
	}
	draws, time := float64(trace.Draws())*float64(particles), 1.0
	for _, p := range trace.Mixing() {
		time = max(time, draws/min(p.ESSMean, p.ESSSD)) // which thinning can only shorten
	}
	if defaultCost(time)-float64(draws*float64(thin)) > margin*(float64(owed-e.Settled.Moves)+defaultCost(e.Settled.Time)) {
		e.Settled.Owed = owed
	}
}

// owes reports whether Reconsider has asked for moves that have yet to be made.
func (s Settlement) owes() bool { return s.Owed > s.Moves && !s.Exhausted() }
