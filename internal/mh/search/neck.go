package search

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// A funnel can have a peak of its own at its mouth, from which no descent runs down the neck.
// As its scale shrinks with the other coordinates held, f rises exponentially. Once they follow, it hardly rises.

// relief returns how much of the rise of f the other coordinates can take off, if that looks like
// a funnel, and else 0. held is f at the first step. It moves them as the peak's normal says they go.
func (t *tracer) relief(held float64) float64 {
	const exponential, least = 5, 0.35 // a parabola rises 4 times as much as halfway
	if t.Neck != nil {
		return float64(num.OneIf(t.Neck[0] == t.axis && t.Inverted == (t.side > 0)))
	}
	distance, rise := t.next(0, true), held-t.peak.F
	way := make([]float64, len(t.peak.X))
	way[t.axis] = t.side * distance / (t.width * t.width)
	t.peak.Factor.ApplyTransposed(way)
	t.peak.Factor.Apply(way)
	way[t.axis] = 0
	moved := func(share, distance float64) []float64 {
		x := t.at(t.peak.X, distance)
		portable.AddScaled(x, share, way)
		return x
	}
	if len(way) < 4 || !(rise > num.Square(distance/t.width)) || math.IsInf(rise, 1) || t.peak.Distance(moved(1, 0), t.Space) < 1 {
		return 0
	}
	f := t.ask(slices.Concat(moved(0, distance/2), moved(0.5, distance), moved(1, distance)))
	if !(rise > exponential*(f[0]-t.peak.F)) {
		return 0
	}
	relief := held - min(f[1], f[2])
	// The normal may overshoot by far. f is about a parabola in the share, so its vertex is tried too.
	bend := 2 * (f[2] - float64(2*f[1]) + held)
	if share := (bend + held - f[2]) / (2 * bend); !(relief > least*rise) && share > 0 && share < 0.5 {
		relief = held - t.ask(moved(share, distance))[0]
	}
	if relief > least*rise {
		return relief
	}
	return 0
}

// neck measures sections ever deeper, for as long as the density rises and the mass holds up.
// It returns nil if the density does not rise.
func (t *tracer) neck() *Tail {
	const (
		sections, step = 5, 2.5
		rim, fall      = 10, 2    // how far f may rise on the way in, and must fall in the end
		steady, fading = 0.1, 1.5 // changes of the depth in one step
	)
	tail, last, distance := &Tail{Axis: t.axis, Side: t.side}, &t.peak, t.next(0, true)
	for n := range sections {
		x := t.at(last.X, distance)
		section, depth := t.fit(x, last)
		if section == nil { // a level neck stays Endless if it grows too thin for float64, but not if it meets a wall
			tail.Endless = tail.Endless && num.Finite(t.ask(x)[0])
			break
		}
		if n == 0 && section.F > last.F+rim || n > 0 && section.F > last.F+fall || depth > deepest {
			tail.Endless = false
			break
		}
		before := tail.Depth
		tail.Points.Add(section.X, section.F)
		tail.Neck, tail.Endless, tail.Depth = tail.Neck || section.F < t.peak.F-fall, n > 0 && depth < before+steady, depth
		if n > 0 { // the density is about exponential between two sections
			tail.Mass += t.mass(step/math.Hypot(1, depth-before), min(before, depth))
		}
		if n > 1 && depth > before+fading {
			break
		}
		last, distance = section, distance+step
	}
	if !tail.Neck {
		return nil
	}
	if rest := t.toBound(last.X); tail.Endless && rest > 0 {
		tail.Endless, tail.Bounded, tail.Mass = false, true, tail.Mass+t.mass(rest, tail.Depth)
	}
	// The normal of a funnel's peak is rough, so the depths are taken from a section there.
	if section, depth := t.fit(t.peak.X, &t.peak); section != nil {
		tail.Depth, tail.Mass = tail.Depth-depth, float64(tail.Mass*portable.Exp(min(depth, deepest)))
	}
	return tail
}

// mouth returns the heaviest section above the place at which a descent has met a funnel. One that
// comes from a start on a far smaller scale meets it deep in the neck, where there is no mass.
func (s Search) mouth(ctx context.Context, o outcome) (p Peak, err error) {
	const step, mostSteps, rise = 2.5, 40, 1
	p = o.Peak
	err = lockstep(ctx, counted{s.Model, &s.Spent}, len(p.X), 1, func(_ int, ask oracle) {
		for range mostSteps {
			x, axis := slices.Clone(p.X), o.Neck[0]
			x[axis] += math.Copysign(step, float64(1-2*num.OneIf(o.inverted)))
			_, widths := p.Factor.Widths()
			section := s.section(ask, x, axis, widths, 0.1)
			if section == nil || !(section.LogMass() > p.LogMass()+rise) {
				return
			}
			p.X, p.F, p.Factor = section.X, section.F, section.Factor
		}
	})
	return p, err
}
