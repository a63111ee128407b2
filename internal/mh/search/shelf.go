package search

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// steepRise is the rise of f, with the other coordinates held, beyond which no shelf is looked for.
const steepRise = 80

// gentleFall is the most by which f may fall over a step of a shelf, as it does on the near side of a broad mode.
const gentleFall = 4

// shelf goes out with the other coordinates held, until the mass of a step has fallen three
// times, or f is level. It is given f at the first step, and the number of sections that are left.
func (t *tracer) shelf(f float64, fits *int) *Tail {
	distance := t.next(0, true)
	for falls := 1; f < t.peak.F+steepRise && falls < 4; falls++ {
		next := t.next(distance, true)
		beyond := t.ask(t.at(t.peak.X, next))[0]
		if t.level(distance, next, beyond-f) {
			*fits--
			return t.cross(distance, f, *fits >= 0)
		}
		distance, f = next, beyond
	}
	return nil
}

// level reports whether a shelf lies between two distances, given the rise of f from one to the other.
// It may be level in the coordinate or in the parameter. Any density is level in the last sliver
// of a box, so there the stretch must be as long as the way to it.
func (t *tracer) level(near, far, rise float64) bool {
	slight := 0.5 + float64(4*t.Noise)
	if rise < slight && rise > -gentleFall || rise < 0 && t.Space.Logarithmic(t.axis) && -rise < 1.1*(far-near) {
		return true
	}
	if !t.Space.Boxed(t.axis) {
		return false
	}
	k, from, to := t.axis, t.at(t.peak.X, near)[t.axis], t.at(t.peak.X, far)[t.axis]
	edge := t.Space.Parameter(k, from)
	return math.Abs(t.Space.Parameter(k, to)-edge) > math.Abs(edge-t.Space.Parameter(k, t.peak.X[k])) &&
		math.Abs(rise+t.Space.LogSlope(k, to)-t.Space.LogSlope(k, from)) < slight
}

// cross follows a shelf from its start, until f has risen or the coordinate is vast.
// A step that goes over the end is halved a few times, since most of the mass may lie within it.
func (t *tracer) cross(distance, f float64, fit bool) *Tail {
	const vastLog, vast, halvings = 100, 1e15, 3
	x, depth := t.at(t.peak.X, distance), f-t.peak.F
	if fit {
		if section, own := t.fit(x, &t.peak); section != nil {
			x, f, depth = section.X, section.F, own
		}
	}
	if depth > deepest {
		return nil
	}
	tail, start := &Tail{Axis: t.axis, Side: t.side, Depth: depth}, f
	tail.Points.Add(x, f)
	for end, tries := math.Inf(1), 0; tries <= halvings; tries += num.OneIf(num.Finite(end)) {
		next := t.next(distance, false)
		if num.Finite(end) {
			next = float64((distance + end) / 2)
		}
		if x = t.at(x, next); !t.Space.Admits(x) {
			break
		}
		beyond := t.ask(x)[0]
		if !(beyond <= f+2+float64(4*t.Noise)) {
			end = next
			continue
		}
		tail.Mass += t.mass(next-distance, depth+max(f, beyond)-start)
		tail.Points.Add(x, beyond)
		if next > vast*t.width || min(next, t.side*x[t.axis]) > vastLog && t.Space.Logarithmic(t.axis) {
			rest := t.toBound(x)
			tail.Endless = rest == 0 && !num.Finite(end) && !rises(f, beyond, t.Noise)
			tail.Mass += t.mass(rest, depth+beyond-start)
			break
		}
		distance, f = next, beyond
	}
	return tail
}

// rises reports whether f is higher at a far point than at a nearer one, however slightly.
// A gamma law of shape 0.001 rises by a thousandth in each unit of its logarithm.
func rises(near, far, noise float64) bool {
	return far > near+float64(100*rounding(near))+float64(4*noise)
}
