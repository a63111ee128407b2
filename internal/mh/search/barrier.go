package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// barrier returns how far f rises on the straight way between a known peak and a new
// one, above the worse of them. It is 0 where the new one is a part of the other.
func (s Search) barrier(ctx context.Context, known, p *Peak) (float64, error) {
	if s.akin(known, p) {
		return 0, nil
	}
	var points []float64
	for _, share := range []float64{0.27, 0.5, 0.81} { // uneven, so as not to fall on a row of peaks
		points = append(points, s.between(known.X, p.X, share)...)
	}
	way, err := s.evaluate(ctx, points)
	return slices.Max(way.F) - max(p.F, known.F), err
}

// between returns the point that is a share of the way from a to b.
func (s Search) between(a, b []float64, share float64) []float64 {
	x := slices.Clone(a)
	portable.AddScaled(x, share, s.difference(b, a))
	s.stagger(x, a, b, share)
	return x
}

// bridged reports whether a ridge joins a new peak to the nearest weighty one, though the straight way
// leaves it. A descent across a ridge may stall, so where most peaks are on one it tries the next two as well.
func (s Search) bridged(ctx context.Context, p *Peak) (bridged bool, err error) {
	if len(p.X) == 1 || s.Space.Integers() != nil {
		return false, nil
	}
	near := s.Peaks.Weighty()
	slices.SortStableFunc(near, func(a, b Peak) int {
		return cmp.Compare(linalg.Length(s.offset(p.X, a.X)), linalg.Length(s.offset(p.X, b.X)))
	})
	onRidge := 0
	for _, o := range near {
		onRidge += num.OneIf(o.OnRidge)
	}
	near = near[:min(len(near), 1+2*num.OneIf(2*onRidge > len(near)))]
	err = lockstep(ctx, counted{s.Model, &s.Spent}, len(p.X), 1, func(_ int, ask oracle) {
		bridged = slices.ContainsFunc(near, func(known Peak) bool { return s.bridges(ask, &known, p) })
	})
	return bridged, err
}

// bridges reports whether two sections across the way between two peaks have tops that are near it, and as high as its ends.
func (s Search) bridges(ask oracle, known, p *Peak) bool {
	way := s.offset(p.X, known.X)
	span, axis := linalg.Length(way), linalg.Largest(linalg.Multiply(slices.Clone(way), way, way))
	return !slices.ContainsFunc([]float64{0.43, 0.71}, func(share float64) bool {
		x := s.between(known.X, p.X, share)
		_, widths := p.Factor.Widths()
		top := s.section(ask, x, axis, widths, 0.3)
		return top == nil || !(top.F < max(p.F, known.F)+ridgeDip && linalg.Length(s.offset(top.X, x)) < span/2)
	})
}

// offset returns a − b, in units of the spread of the start.
func (s Search) offset(a, b []float64) []float64 {
	way := s.difference(a, b)
	return linalg.Divide(way, way, s.Spread)
}

// difference returns a − b, by the shorter way round in a periodic coordinate.
func (s Search) difference(a, b []float64) []float64 {
	way := make([]float64, len(a))
	s.Space.Unwrap(way, a, b)
	portable.AddScaled(way, -1, b)
	return way
}
