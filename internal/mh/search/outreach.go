package search

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/mh/archive"
)

// Outreach looks a little beyond the range of the probes, along each coordinate of the best
// peak that has no box. It goes on while f levels off or turns, as it does where a response
// saturates or a frequency has lost its signal, or if peaks differ in that coordinate.
// It notes the Reach to which f is level, and returns the points at which f dips.
// It does that anew whenever the peaks have doubled in number.
func (s Search) Outreach(ctx context.Context) (dips archive.Points, err error) {
	if len(s.Peaks) < 2*s.Outreached {
		return dips, nil
	}
	law, dim, before := s.newLaw(), s.Space.Dim(), s.Spent
	found, reach := make([]archive.Points, 2*dim), make([]float64, 2*dim)
	err = lockstep(ctx, counted{s.Model, &s.Spent}, dim, 2*dim, func(i int, ask oracle) {
		k := i / 2
		if reach[i] = [2]float64{law.low[k], law.high[k]}[i%2]; !s.Space.Boxed(k) && s.Space.Period(k) == 0 && !s.Space.Integer(k) {
			found[i], reach[i] = law.outreach(ask, k, reach[i])
		}
	})
	for _, some := range found {
		dips = archive.Points{X: slices.Concat(dips.X, some.X), F: slices.Concat(dips.F, some.F)}
	}
	s.Outreached, s.Reach, s.Probes = len(s.Peaks), reach, s.Probes+int(s.Spent-before)
	return dips, err
}

// outreach does that on the side of coordinate k on which the range ends at edge.
func (l law) outreach(ask oracle, k int, edge float64) (dips archive.Points, reach float64) {
	const steps, ratio, level = 3, 1.6, 10 // which make a decade and a half of a logarithm, or four times the way
	best := l.parents[0]
	way, last, highest := (edge-best.X[k])/2, best.F, best.F
	reach = edge
	for n, from, slope := -1, 0.0, 0.0; n <= steps; n++ {
		x := slices.Clone(best.X)
		if x[k] += way; !l.Space.Admits(x) {
			break
		}
		f := ask(x)[0]
		if f < last-1-float64(4*l.Noise) {
			dips.Add(x, f)
		}
		if n <= 0 {
			highest = max(highest, f)
		} else if f < highest+level {
			reach = x[k]
		}
		steeper := (f-last)/math.Abs(way-from) > 0.9*slope
		if math.IsInf(f, 1) || n >= 0 && steeper && f > last && l.doubt[k] < 0.5 && (n == 0 || f > highest+level) {
			break
		}
		slope, last, from = (f-last)/math.Abs(way-from), f, way
		switch {
		case n < 0:
			way *= 2
		case l.Space.Logarithmic(k):
			way += math.Copysign(math.Ln10/2, way)
		default:
			way *= ratio
		}
	}
	if reach != edge {
		more := l.sweep(ask, k, reach, highest)
		dips = archive.Points{X: slices.Concat(dips.X, more.X), F: slices.Concat(dips.F, more.F)}
	}
	return dips, reach
}

// sweep goes in fine steps over a plateau, from the best peak to reach, if that is so many of
// the peak's widths that probes would miss another like it. It returns the lowest points that
// are at least halfway down from the plateau's height.
func (l law) sweep(ask oracle, k int, reach, height float64) (dips archive.Points) {
	const points, vast, most = 256, 300, 4
	best := l.parents[0]
	if math.Abs(reach-best.X[k]) < vast*l.widths[k] {
		return dips
	}
	line := archive.Points{X: slices.Repeat(best.X, points)}
	for i := range points {
		line.X[i*len(best.X)+k] += float64((reach - best.X[k]) * float64(i+1) / points)
	}
	line.F = ask(line.X)
	for _, i := range line.Ranking() {
		if dips.Len() < most && i > 0 && line.F[i] < min(line.F[i-1], line.F[min(i+1, points-1)], (height+best.F)/2) {
			dips.Add(line.At(i), line.F[i])
		}
	}
	return dips
}
