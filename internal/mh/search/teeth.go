package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// The peaks of a comb, its teeth, stand in a row: a cycle apart in an epoch, or an alias apart in a period.

// NextTeeth looks beside the best peak along each coordinate whose range is so many of its widths that no probe would
// fall there, and descends from the dips. It does that again from each much better peak, and in fine steps once it has seen a comb.
func (s Search) NextTeeth(ctx context.Context, e Effort) error {
	const vast, better = 1000, 3
	for s.Peaks != nil && s.Flaw.Kind == Sound && s.Space.Integers() == nil && s.Spent < e.Limit {
		law, before, fine := s.newLaw(), s.Spent, s.comb() && e != Quick
		best := law.parents[0]
		if s.Combed != nil && !(best.F < *s.Combed-better) && (s.FineCombed || !fine) {
			return nil
		}
		_, widths := best.Factor.Widths()
		dips := make([]archive.Points, 2*len(widths))
		err := lockstep(ctx, counted{s.Model, &s.Spent}, len(widths), len(dips), func(i int, ask oracle) {
			if k := i / 2; s.Space.Period(k) == 0 && law.high[k]-law.low[k] > vast*widths[k] {
				dips[i] = (&tracer{s, ask, best, k, float64(1 - 2*(i%2)), widths[k]}).dips(fine)
			}
		})
		s.Combed, s.FineCombed, s.Probes = &best.F, fine, s.Probes+int(s.Spent-before)
		var seeds archive.Points
		for _, some := range dips {
			if some.Len() > 0 {
				lowest := linalg.Least(some.F)
				seeds.Add(some.At(lowest), some.F[lowest])
			}
		}
		if err != nil || seeds.Len() == 0 {
			return err
		}
		if err := s.Descend(ctx, seeds); err != nil {
			return err
		}
		for i, some := range dips {
			if k := i / 2; some.Len() > 1 && s.rivalled(&best, k) && !slices.Contains(s.Rugged, k) {
				s.Rugged = append(slices.Clip(s.Rugged), k)
			}
		}
	}
	return nil
}

// rivalled reports whether a peak that is not hopeless beside p lies apart from it in coordinate k.
func (s Search) rivalled(p *Peak, k int) bool {
	_, widths := p.Factor.Widths()
	return slices.ContainsFunc(s.Peaks, func(o Peak) bool { return o.F < p.F+hopeless && math.Abs(o.X[k]-p.X[k]) > firstStep*widths[k] })
}

// dips returns the hollows of f along the side. It looks only where f has
// ceased to rise as a parabola, as it does within a cycle of anything periodic.
func (t *tracer) dips(fine bool) (dips archive.Points) {
	const level = 0.1
	ratio, span := 1.2, 3.0
	if fine { // as the dip of a transit needs
		ratio, span = 1.015, 30
	}
	for _, far := range [...]float64{1e3, 1e5} { // in widths
		if t.Space.Logarithmic(t.axis) && far*t.width > 1 { // a logarithm has no cycles so long
			break
		}
		if !(t.ask(t.at(t.peak.X, far*t.width))[0] < t.peak.F+float64(level*num.Square(far)/2)) {
			continue
		}
		var line archive.Points
		for distance := far / 125; distance < span*far; distance *= ratio {
			line.X = append(line.X, t.at(t.peak.X, distance*t.width)...)
		}
		line.F = t.ask(line.X)
		for i := 1; i+1 < line.Len(); i++ {
			if line.F[i] < min(line.F[i-1]-1-float64(4*t.Noise), line.F[i+1]) {
				dips.Add(line.At(i), line.F[i])
			}
		}
		break
	}
	return dips
}

// fillComb looks for missing teeth between and beyond the best few, for as long as those change.
// known is the number of peaks that it has seen.
func (s Search) fillComb(ctx context.Context, known int) error {
	const rounds, few, mostSeeds = 8, 5, 3
	for round := 0; round < rounds && len(s.Peaks) > max(known, 1) && s.Space.Integers() == nil && s.comb(); round++ {
		top := slices.SortedStableFunc(slices.Values(s.Peaks), func(a, b Peak) int { return cmp.Compare(a.F, b.F) })
		top = top[:min(len(top), few)]
		if !slices.ContainsFunc(s.Peaks[known:], func(p Peak) bool { return p.F <= top[len(top)-1].F }) {
			return nil
		}
		known = len(s.Peaks)
		var points []float64
		for _, p := range top[1:] {
			for _, share := range [...]float64{-1, -1.0 / 2, 1.0 / 3, 1.0 / 2, 2.0 / 3, 2} {
				points = append(points, s.between(top[0].X, p.X, share)...)
			}
		}
		all, err := s.evaluate(ctx, points)
		if err != nil {
			return err
		}
		var seeds archive.Points
		for _, i := range all.Ranking() {
			explains := func(p Peak) bool { return p.explains(all.At(i), all.F[i], s.Space) }
			if all.F[i] < top[0].F+2*negligible && seeds.Len() < mostSeeds && !slices.ContainsFunc(s.Peaks, explains) {
				seeds.Add(all.At(i), all.F[i])
			}
		}
		if err := s.descendFromImages(ctx, seeds); err != nil {
			return err
		}
	}
	return nil
}
