package search

import (
	"context"
	"math"
	"slices"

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
	way := make([]float64, len(a))
	s.Space.Unwrap(way, b, a)
	portable.AddScaled(way, -1, a)
	x := slices.Clone(a)
	portable.AddScaled(x, share, way)
	s.stagger(x, a, b, share)
	return x
}

// bridged reports whether a ridge joins a new peak to the nearest weighty one, though the straight way
// leaves it. Then two sections across that way each have a peak that is near it, and as high as its ends.
func (s Search) bridged(ctx context.Context, p *Peak) (bridged bool, err error) {
	const dip = 3
	dim, known, span := len(p.X), (*Peak)(nil), math.Inf(1)
	if dim == 1 || s.Space.Integers() != nil {
		return false, nil
	}
	for _, o := range s.Peaks.Weighty() {
		if length := linalg.Length(s.offset(p.X, o.X)); length < span {
			known, span = &o, length
		}
	}
	if known == nil {
		return false, nil
	}
	way := s.offset(p.X, known.X)
	linalg.Multiply(way, way, way)
	err = lockstep(ctx, counted{s.Model, &s.Spent}, dim, 1, func(_ int, ask oracle) {
		bridged = !slices.ContainsFunc([]float64{0.43, 0.71}, func(share float64) bool {
			x := s.between(known.X, p.X, share)
			_, widths := p.Factor.Widths()
			top := s.section(ask, x, linalg.Largest(way), widths, 0.3)
			return top == nil || !(top.F < max(p.F, known.F)+dip && linalg.Length(s.offset(top.X, x)) < span/2)
		})
	})
	return bridged, err
}

// offset returns a − b, in units of the spread of the start.
func (s Search) offset(a, b []float64) []float64 {
	way := make([]float64, len(a))
	s.Space.Unwrap(way, a, b)
	portable.AddScaled(way, -1, b)
	return linalg.Divide(way, way, s.Spread)
}
