package mh

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/search"
)

// Shelf is a tail of the heaviest mode that the draws leave out.
type Shelf struct {
	Axis    int
	Neck    bool // it is a funnel's
	Endless bool // its mass does not seem to be finite

	// SD, if the shelf is too light to be learned, is the least sd of its parameter in draws that do have it.
	SD float64 `json:",omitempty"`
}

const (
	weightyTail = 0.005 // the share of the mass from which a tail must be sampled
	fatalDepth  = 8     // an endless shelf that is no deeper would draw the particles away
)

// followTails ends the warm-up by looking for mass that its sample lacks, along the tails of the
// heaviest mode. It reports whether the run must go back to learn one, or cannot go on.
// It lists those that stay unsampled as Shelves.
func (e *Engine) followTails(ctx context.Context) (back bool, err error) {
	tails, err := e.searcher().Tails(ctx, e.Modes[0])
	e.Shelves = nil
	var missed archive.Points
	var endless []int
	slices.SortStableFunc(tails, func(a, b search.Tail) int { return cmp.Compare(b.Mass, a.Mass) })
	for _, tail := range tails {
		share, lacking := e.weigh(tail)
		shelf, owed := Shelf{Axis: tail.Axis, Neck: tail.Neck, Endless: tail.Endless}, lacking && share > weightyTail
		switch {
		case tail.Endless && tail.Depth < fatalDepth:
			endless, e.Shelves = append(endless, tail.Axis), append(e.Shelves, shelf)
		case !tail.Endless && tail.Neck && e.Findings.Neck != nil && e.Unfolding.Funnel == nil && e.Settled.Stages > 0:
			// It could not be straightened, which has its own warning.
		case !tail.Endless && owed && e.Relearned < maxRelearned:
			missed = archive.Points{X: slices.Concat(missed.X, tail.Points.X), F: slices.Concat(missed.F, tail.Points.F)}
			if tail.Neck && e.Unfolding.Identity() {
				e.Findings.Neck, e.Findings.Inverted, e.Settled.Stages = []int{tail.Axis}, tail.Side > 0, 0
			}
		case tail.Endless, owed, tail.Bounded && share > weightyTail: // the last is deeper than a funnel can be straightened
			e.Shelves = append(e.Shelves, shelf)
		case share <= weightyTail:
			if shelf.SD = e.widened(tail, share); shelf.SD > 0 {
				e.Shelves = append(e.Shelves, shelf)
			}
		}
	}
	if endless != nil {
		e.Findings.Flaw = search.Flaw{Kind: search.Improper, Axes: slices.Compact(slices.Sorted(slices.Values(endless)))}
	} else if missed.Len() > 0 {
		e.resettle(missed)
	}
	return endless != nil || missed.Len() > 0, err
}

// weigh returns the share of the mass that is in a tail, and whether the sample has far less there.
func (e *Engine) weigh(tail search.Tail) (share float64, lacking bool) {
	const short = 3 // the tail's mass is only a rough figure
	k, peak := tail.Axis, e.Modes[0]
	widths, _ := peak.Factor.Widths()
	drawn := func(in func(v float64) bool) float64 {
		return e.sample.Mean(func(i int) float64 { return float64(num.OneIf(in(e.sample.At(i)[k]))) })
	}
	mass := float64(tail.Mass * drawn(func(v float64) bool { return math.Abs(v-peak.X[k]) < widths[k] }))
	share = mass / (1 + mass)
	return share, short*drawn(tail.Holds) <= share
}

// widened returns the sd that a parameter would have with half of a tail that has this share.
// It returns 0 unless the whole tail would add a tenth to the sd.
func (e *Engine) widened(tail search.Tail, share float64) float64 {
	x := make([]float64, e.Space.Dim())
	value := func(u []float64) float64 {
		e.Space.Constrain(x, u)
		return x[tail.Axis]
	}
	rest := e.sample.Thinned(1024).Split(2, func(u []float64) int { return num.OneIf(tail.Holds(u[tail.Axis])) })[0]
	if rest.Len() == 0 {
		return 0
	}
	mean := rest.Mean(func(i int) float64 { return value(rest.At(i)) })
	sd := math.Sqrt(rest.Mean(func(i int) float64 { return num.Square(value(rest.At(i)) - mean) }))
	added := share * num.Square((value(tail.Points.At(tail.Points.Len()-1))-mean)/sd) / 3
	if !(added > 0.2 && sd > 0) {
		return 0
	}
	return min(sd*math.Sqrt(1+float64(added/2)), math.MaxFloat64)
}
