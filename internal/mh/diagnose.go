package mh

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/search"
)

// Each method here returns the coordinates that show one kind of trouble, or nil.

// Missing tells of a search that was cut short, or that found more modes than are sampled.
func (e *Engine) Missing() []int {
	if e.Modes == nil {
		return nil
	}
	if slices.ContainsFunc(e.Modes, func(p search.Peak) bool { return p.Partial }) {
		return e.Space.Integers()
	}
	s := e.searcher()
	_, left := s.Peaks.Chosen()
	if cut := s.Spent >= e.Effort.Limit && s.Unsettled(); cut || s.Crowded || left {
		return s.Doubtful()
	}
	return nil
}

// Ridge tells of coordinates that are far narrower at the best peak, with the
// others fixed, than they are over its mode.
func (e *Engine) Ridge() (axes []int) {
	const thin = 0.05
	if len(e.Census.Leader) == 0 || e.draws.Len() == 0 {
		return nil
	}
	mode := e.draws.Split(2, func(x []float64) int { return num.OneIf(e.Census.Leader[e.Modes.Owner(x, e.Space)] != 0) })[0]
	if mode.Len() == 0 {
		return nil
	}
	_, narrow := e.Modes[0].Factor.Widths()
	wide, _ := search.Summarize(mode, e.Space).Factor.Widths()
	for k := range narrow {
		if narrow[k] < thin*wide[k] && !e.Space.Component(k) { // which is always narrow beside its radius
			axes = append(axes, k)
		}
	}
	return axes
}

// Pressed tells of mass against a wall beyond which f is infinite. The points beyond
// it lie, on the whole, to one side in each parameter that it bears on.
func (e *Engine) Pressed() (axes []int) {
	const often, significant, minor = 0.05, 4, 0.2
	recent := e.archive.Slice(max(e.archive.Len()-8000, 0), e.archive.Len())
	walled := float64(recent.Len() - recent.Finite().Len())
	if e.draws.Len() == 0 || walled < often*float64(recent.Len()) {
		return nil
	}
	sides := make([]float64, e.Space.Dim()) // in standard errors
	for i, scores := range e.standardize(archive.Even(recent)) {
		if !num.Finite(recent.F[i]) {
			for k, score := range scores {
				sides[k] += max(-1, min(score, 1)) / math.Sqrt(walled)
			}
		}
	}
	least := max(significant, minor*math.Sqrt(remoteness(sides)))
	for k, side := range sides {
		if math.Abs(side) > least {
			axes = append(axes, k)
		}
	}
	return axes
}

// Piled tells of mass that is spread over many decades of the distance to a bound.
func (e *Engine) Piled() (axes []int) {
	for k := 0; k < e.Space.Dim() && e.draws.Len() > 0; k++ {
		deep := e.draws.Mean(func(i int) float64 { return float64(num.OneIf(math.Abs(e.draws.At(i)[k]-e.Modes[0].X[k]) > 30)) })
		if e.Space.Logarithmic(k) && deep > 0.05 {
			axes = append(axes, k)
		}
	}
	return axes
}

// UsesGradient reports whether the Langevin moves on f take the model's gradient.
func (e *Engine) UsesGradient() bool { return e.kernel != nil && e.kernel.Force == e.Model }

// Outlook returns about how many evaluations the warm-up still needs, and the
// autocorrelation time that is expected after it.
func (e *Engine) Outlook(approximate bool) (evaluations, time float64) {
	dim := e.Space.Dim()
	if time = max(e.Settled.Time, 1.2); e.Phase == Sampling {
		return 0, time
	}
	descent := float64(search.DescentCost(dim))
	switch evaluations = float64(smallestBatch); {
	case e.Findings.Peaks == nil:
		evaluations += 2*descent + float64(20*dim)
	case e.Phase == Settling:
		evaluations += max(e.settlingBudget()-float64(e.Settled.Moves), 0)
	case e.Phase == Searching && e.searcher().Uneasy():
		evaluations += max(float64(2*e.Findings.LastNew-e.Findings.Spent), descent)
	}
	if !e.Check.Over && e.Settled.Stages == 0 {
		evaluations += float64(smallestBatch + e.Check.Spent/2)
	}
	if !approximate {
		evaluations += float64(max(e.Effort.Descents-e.Findings.Descents, 0)*search.DescentCost(dim) + max(e.Effort.LeastProbes(dim)-e.Findings.Probes, 0))
	}
	return evaluations, time
}

// Weighs reports whether the run has tried any jump for the evidence.
func (e *Engine) Weighs() bool { return e.Evidence.Jumps+e.Evidence.Tries > 0 }
