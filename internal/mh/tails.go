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
		share := e.lacking(tail)
		switch {
		case tail.Endless && tail.Depth < fatalDepth:
			endless = append(endless, tail.Axis)
		case !tail.Endless && tail.Neck && e.Findings.Neck != nil && e.Unfolding.Funnel == nil && e.Settled.Stages > 0:
			// It could not be straightened, which has its own warning.
		case !tail.Endless && share > weightyTail && e.Relearned < maxRelearned:
			missed = archive.Points{X: slices.Concat(missed.X, tail.Points.X), F: slices.Concat(missed.F, tail.Points.F)}
			if tail.Neck && e.Unfolding.Identity() {
				e.Findings.Neck, e.Findings.Inverted, e.Settled.Stages = []int{tail.Axis}, tail.Side > 0, 0
			}
		case tail.Endless, share > weightyTail, !tail.Neck && e.widens(tail, share):
			e.Shelves = append(e.Shelves, Shelf{tail.Axis, tail.Neck, tail.Endless})
		}
	}
	if endless != nil {
		e.Findings.Flaw = search.Flaw{Kind: search.Improper, Axes: slices.Compact(slices.Sorted(slices.Values(endless)))}
	} else if missed.Len() > 0 {
		e.resettle(missed)
	}
	return endless != nil || missed.Len() > 0, err
}

// lacking returns the share of the mass that is in a tail, or 0 unless the sample has far less there.
func (e *Engine) lacking(tail search.Tail) float64 {
	const short = 3 // the tail's mass is only a rough figure
	k, peak := tail.Axis, e.Modes[0]
	widths, _ := peak.Factor.Widths()
	share := func(in func(v float64) bool) float64 {
		return e.sample.Mean(func(i int) float64 { return float64(num.OneIf(in(e.sample.At(i)[k]))) })
	}
	mass := float64(tail.Mass * share(func(v float64) bool { return math.Abs(v-peak.X[k]) < widths[k] }))
	if short*share(func(v float64) bool { return tail.Side*(v-tail.Points.At(0)[k]) > 0 }) > mass/(1+mass) {
		return 0
	}
	return mass / (1 + mass)
}

// widens reports whether a tail with this share reaches so far that it would add a tenth to its parameter's sd.
func (e *Engine) widens(tail search.Tail, share float64) bool {
	x := make([]float64, e.Space.Dim())
	value := func(u []float64) float64 {
		e.Space.Constrain(x, u)
		return x[tail.Axis]
	}
	centre, some := value(e.Modes[0].X), e.sample.Thinned(1024)
	spread := math.Sqrt(some.Mean(func(i int) float64 { return num.Square(value(some.At(i)) - centre) }))
	return share*num.Square((value(tail.Points.At(tail.Points.Len()-1))-centre)/spread)/3 > 0.2
}
