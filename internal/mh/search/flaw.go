package search

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// FlawKind is a reason for which a density cannot be sampled.
type FlawKind int

// The kinds.
const (
	Sound        FlawKind = iota
	Improper              // it does not fall off along some coordinate
	Unidentified          // nor along a combination of them
	Coarse                // f is so large that its rounding hides its shape
	Noisy                 // f differs so much between calls at one point that no chain can move
)

// Flaw is what is wrong with a density, and which coordinates are to blame.
type Flaw struct {
	Kind FlawKind
	Axes []int `json:",omitempty"`
}

const (
	// runaway is the size of a free coordinate, or of −f, that no proper posterior is taken to have.
	runaway = 1e100
	// thinnest is the share of a coordinate's spread, once the others are fixed,
	// below which float64 cannot follow a ridge.
	thinnest = 2e-7
	// narrowRidge is that share in the coordinates which an endless direction moves together.
	narrowRidge = 0.05
)

// coarse reports whether the rounding of f exceeds a quarter of a nat.
func coarse(f float64) bool { return 0x1p-52*math.Abs(f) > 0.25 }

// Ridge returns the coordinates of which the others fix all but the given share,
// in the law whose covariance has this factor.
func Ridge(factor linalg.Triangle, share float64) (axes []int) {
	marginal, conditional := factor.Widths()
	for k := range marginal {
		if conditional[k] < share*marginal[k] {
			axes = append(axes, k)
		}
	}
	return axes
}

// Unresolved returns the coordinates of a ridge that is thinner than float64 can follow, or nil.
func Unresolved(factor linalg.Triangle) []int {
	if Ridge(factor, thinnest) == nil {
		return nil
	}
	return Ridge(factor, 1000*thinnest)
}

// inspect looks for signs that the descent has no end.
func (d *descent) inspect(here *Peak) Flaw {
	widths, _ := here.Factor.Widths()
	travel := make([]float64, len(widths))
	var open []int
	for k, at := range here.X {
		limit := min(0.9*d.space.Limit(k), runaway)
		if travel[k] = math.Abs(at-d.origin[k]) / limit; d.space.Period(k) == 0 && !d.space.Boxed(k) && (math.Abs(at) > limit || widths[k] > runaway) {
			open = append(open, k)
		}
	}
	switch {
	case here.F < -runaway:
		return Flaw{Improper, []int{linalg.Largest(travel)}}
	case open != nil:
		return Flaw{Improper, open}
	}
	return Flaw{}
}

// finish ends a descent at a peak whose last stencil was q. It follows each side
// on which f has hardly risen, to see that it does in the end.
func (d *descent) finish(here Peak, q quadratic) outcome {
	if d.sinks(&here) {
		return d.neck()
	}
	if axes := Unresolved(here.Factor); axes != nil {
		return outcome{home: -1, Peak: here, flaw: Flaw{Unidentified, axes}}
	}
	for i, sides := range q.sides {
		for side, rise := range sides {
			direction := slices.Clone(q.axes[i])
			if linalg.Scale(direction, float64(2*side-1)); rise < 0.02 {
				if flaw := d.follow(&here, direction); flaw.Kind != Sound {
					return outcome{home: -1, Peak: here, flaw: flaw}
				}
			}
		}
	}
	return outcome{home: -1, Peak: here, measured: true}
}

// follow goes ever farther from a peak in one direction, until f has risen.
func (d *descent) follow(from *Peak, direction []float64) Flaw {
	reach := make([]float64, len(direction)) // the share of its range that a unit takes
	for k, v := range direction {
		if d.space.Period(k) == 0 {
			reach[k] = math.Abs(v) / min(0.9*d.space.Limit(k), runaway)
		}
	}
	axis := linalg.Largest(reach)
	if reach[axis] == 0 {
		return Flaw{}
	}
	for length := 3.0; ; length *= length {
		x := slices.Clone(from.X)
		portable.AddScaled(x, min(length, 1/reach[axis]), direction)
		if d.ask(x)[0] > from.F+0.5+2*d.noise {
			return Flaw{}
		}
		if length*reach[axis] < 1 {
			continue
		}
		if axes := Ridge(from.Factor, narrowRidge); len(axes) > 1 && slices.Contains(axes, axis) {
			return Flaw{Unidentified, axes}
		}
		if d.tapers(from.X, axis, direction[axis]) {
			return Flaw{}
		}
		return Flaw{Improper, []int{axis}}
	}
}

// tapers reports whether f keeps rising, however slowly, to the end of a logarithm's range on
// the side that has this sign. The law is then proper, though float64 cannot hold all of it.
func (d *descent) tapers(x []float64, axis int, side float64) bool {
	if !d.space.Logarithmic(axis) {
		return false
	}
	points, end := slices.Repeat(x, 2), math.Copysign(0.9*d.space.Limit(axis), side)
	points[axis], points[len(x)+axis] = end/2, end
	f := d.ask(points)
	return rises(f[0], f[1], d.noise) && f[1] < f[0]+negligible // or it has only left a ridge
}

// Tapers reports whether f does that from x, on the side of the coordinate on which x lies.
func (s Search) Tapers(ctx context.Context, x []float64, axis int) (tapers bool, err error) {
	err = lockstep(ctx, s.Model, len(x), 1, func(_ int, ask oracle) {
		d := descent{space: s.Space, ask: ask, noise: s.Noise}
		tapers = d.tapers(x, axis, x[axis])
	})
	return tapers, err
}
