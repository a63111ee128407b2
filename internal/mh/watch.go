package mh

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/moves"
	"github.com/cenlmc/cenlmc/internal/mh/search"
)

// watch notes an ensemble that has spread without end, where no descent had.
func (e *Engine) watch(ctx context.Context) error {
	const runaway = 1e20 // times the width of the peak
	if e.watchRidge() {
		return nil
	}
	widths, _ := e.Modes[0].Factor.Widths()
	for k, width := range widths {
		far := func(i int) float64 {
			offset := math.Abs(e.draws.At(i)[k] - e.Modes[0].X[k])
			return float64(num.OneIf(offset > runaway*max(width, e.Findings.Spread[k]) || math.Abs(e.draws.At(i)[k]) > 0.8*e.Space.Limit(k)))
		}
		if e.Space.Period(k) > 0 || !(e.draws.Mean(far) > 0.15) {
			continue
		}
		farthest := 0
		for i := range e.draws.Len() {
			if math.Abs(e.draws.At(i)[k]) > math.Abs(e.draws.At(farthest)[k]) {
				farthest = i
			}
		}
		if tapers, err := e.searcher().Tapers(ctx, e.draws.At(farthest), k); err != nil {
			return err
		} else if !tapers {
			e.Findings.Flaw = search.Flaw{Kind: search.Improper, Axes: append(slices.Clip(e.Findings.Flaw.Axes), k)}
		}
	}
	return nil
}

// watchRidge notes coordinates over which the sample spreads without end, while a combination
// of them stays fixed. It reports whether there are any.
func (e *Engine) watchRidge() bool {
	axes := e.vastRidge()
	if len(axes) < 2 {
		axes = e.thinRidge()
	}
	if len(axes) > 1 {
		e.Findings.Flaw = search.Flaw{Kind: search.Unidentified, Axes: axes}
	}
	return len(axes) > 1
}

// vastRidge returns the logarithms of a ridge that is scores of decades long.
func (e *Engine) vastRidge() []int {
	const vast, thin = 50, 0.01 // an sd, and the share of it that is left once the others are fixed
	if e.sample.Size < float64(4*e.Space.Dim()) {
		return nil
	}
	factor := search.Summarize(e.sample.Thinned(1024), e.Space).Factor
	widths, _ := factor.Widths()
	return slices.DeleteFunc(search.Ridge(factor, thin), func(k int) bool { return !e.Space.Logarithmic(k) || widths[k] < vast })
}

// thinRidge returns the coordinates of a ridge in the first mode that float64 cannot follow.
// A descent that has slid far along one is stopped by rounding, and takes the place for a peak.
func (e *Engine) thinRidge() []int {
	const vast = 1e6 // times the spread of the start
	if e.Settled.Stages < plainStages {
		return nil
	}
	own := moves.Local(e.sample.Thinned(1024), e.Modes, e.Space)[0]
	if own.Size < float64(2*e.Space.Dim()) {
		return nil
	}
	factor := search.Summarize(own, e.Space).Factor
	widths, _ := factor.Widths()
	return slices.DeleteFunc(search.Unresolved(factor), func(k int) bool { return widths[k] < vast*e.Findings.Spread[k] })
}
