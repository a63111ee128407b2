package search

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// rung is a cell on a walk.
type rung struct {
	*Cell
	steps, span float64 // from the start, and from the rung before
	from        *Cell   // the last before it that has a density
}

// How far the mass may fall before a walk ends. One that climbs crosses only shallow dips.
// So a peak that it leaves behind is either light, or seen by the deep walks from the top.
const shallow, deep = 3, negligible

const (
	fewValues = 16  // of an integer
	maxCells  = 512 // that a Peak lists
	// floodCost is about the most evaluations that are spent on cells that are apart.
	floodCost = 40_000
)

// walk fits the cells on both sides of top in a direction, at strides that grow. But an
// integer may be a label, if its values are few or the reals jump between them, and
// then all are visited.
func (l *lattice) walk(top *Cell, direction []float64, depth float64) (rungs []rung) {
	count := 0.0
	for j, k := range l.space.Integers() {
		least, greatest := l.space.Range(k)
		count = max(count, math.Abs(direction[j])*(greatest-least+1))
	}
	labels := count <= fewValues
	for _, side := range []float64{1, -1} {
		last, most := rung{Cell: top, from: top}, top.LogMass
		for steps, span := 1.0, 1.0; l.flawed == nil; steps += span {
			values := l.moved(top.Values, direction, side*steps)
			if values == nil {
				break
			}
			c := l.fit(values, last.Cell, last.Reals, l.extrapolate(last, values))
			if c == nil && steps > fewValues && span > 1 && steps > 4*math.Abs(last.steps) { // or it may be a gap
				break
			}
			if c != nil {
				labels = labels || span == 1 && l.apart(c, last.Cell) && count*float64(DescentCost(len(l.others))) < floodCost/2
				last = rung{c, side * steps, span, last.Cell}
				mass := c.LogMass + portable.Log(span)
				if rungs, most = append(rungs, last), max(most, mass); !labels && mass < most-depth {
					break
				}
			}
			if !labels && (c != nil || steps > fewValues) {
				span = math.Ceil(steps / 3)
			}
		}
	}
	return rungs
}

// extrapolate guesses the reals at some integers, from the last two cells of a walk.
func (l *lattice) extrapolate(last rung, values []float64) []float64 {
	guess := slices.Clone(last.Reals)
	for j, k := range l.space.Integers() {
		if values[j] != last.Values[j] && last.Values[j] != last.from.Values[j] {
			at := l.space.Coordinate(k, last.Values[j]+0.5)
			ratio := (l.space.Coordinate(k, values[j]+0.5) - at) / (at - l.space.Coordinate(k, last.from.Values[j]+0.5))
			portable.AddScaled(guess, ratio, last.Reals)
			portable.AddScaled(guess, -ratio, last.from.Reals)
			break
		}
	}
	return guess
}

// survey ends a climb. It measures the mass along each line from the top, and lists
// the cells in which the reals differ so much that no one normal serves them.
func (l *lattice) survey(top *Cell) outcome {
	var axes [][]float64
	listed := []*Cell{top}
	for j, options := range l.lines(top) {
		var widest []float64
		most := 0.0
		for _, direction := range options {
			rungs := l.walk(top, direction, deep)
			if axis, cells := l.measure(top, direction, rungs); cells > most {
				widest, most = axis, cells
			}
			for _, r := range rungs {
				if r.span == 1 && r.LogMass > top.LogMass-deep && (r.reshaped || l.apart(r.Cell, r.from) || l.apart(r.Cell, top) && r.from.LogMass < top.LogMass-deep) {
					listed = appendOnce(listed, r.Cell)
				}
			}
			if k := l.space.Integers()[j]; l.endless(top, j, rungs) {
				return outcome{home: -1, Peak: l.normal(top, nil), flaw: Flaw{Improper, []int{k}}}
			}
		}
		axes = append(axes, widest)
	}
	p := l.normal(top, axes)
	if listed, p.Partial = l.flood(listed); l.flawed != nil {
		return *l.flawed
	}
	for _, c := range listed {
		p.Cells = append(p.Cells, *c)
	}
	return outcome{home: -1, Peak: p, walled: top.walled}
}

func appendOnce(cells []*Cell, c *Cell) []*Cell {
	if slices.Contains(cells, c) {
		return cells
	}
	return append(cells, c)
}

// endless reports whether the mass has not fallen where integer j leaves the range of float64.
func (l *lattice) endless(top *Cell, j int, rungs []rung) bool {
	lower, upper := l.space.Bounds(l.space.Integers()[j])
	most := top.LogMass
	for _, r := range rungs {
		most = max(most, r.LogMass+portable.Log(r.span))
	}
	return slices.ContainsFunc(rungs, func(r rung) bool {
		const far = space.MaxInteger / 4
		open := r.Values[j] > far && math.IsInf(upper, 1) || r.Values[j] < -far && math.IsInf(lower, -1)
		return open && r.LogMass+portable.Log(r.span) > most-1
	})
}

// measure returns how many cells like top the mass of a walk would fill, and the axis
// of a normal with that mass, along which the reals follow the integers.
func (l *lattice) measure(top *Cell, direction []float64, rungs []rung) (axis []float64, cells float64) {
	drift, offset, squares := make([]float64, len(top.Reals)), make([]float64, len(top.Reals)), 0.0
	cells = 1
	for _, r := range rungs {
		weight := float64(r.span * portable.Exp(min(r.LogMass-top.LogMass, 30)))
		l.reals.Unwrap(offset, r.Reals, top.Reals)
		portable.AddScaled(offset, -1, top.Reals)
		portable.AddScaled(drift, weight*r.steps, offset)
		cells, squares = cells+weight, squares+float64(weight*num.Square(r.steps))
	}
	axis = make([]float64, l.space.Dim())
	for i, k := range l.others {
		axis[k] = drift[i] / (squares + cells/12)
	}
	for j, k := range l.space.Integers() {
		axis[k] = direction[j] * portable.Exp(-l.space.LogSlope(k, l.space.Coordinate(k, top.Values[j]+0.5)))
	}
	linalg.Scale(axis, cells*portable.Exp(-logRoot2Pi))
	return axis, cells
}

// normal returns the Peak at a cell with these axes for the integers, or with one cell for each.
func (l *lattice) normal(c *Cell, axes [][]float64) Peak {
	for j := len(axes); j < len(c.Values); j++ {
		axis, _ := l.measure(c, l.direction(j), nil)
		axes = append(axes, axis)
	}
	for i := range c.Reals {
		column, axis := make([]float64, len(c.Reals)), make([]float64, l.space.Dim())
		column[i] = 1
		c.Factor.Apply(column)
		for n, k := range l.others {
			axis[k] = column[n]
		}
		axes = append(axes, axis)
	}
	return Peak{X: l.point(c.Values, c.Reals), F: c.F, Factor: linalg.Factor(axes), Hits: 1, Neck: c.neck}
}

// flood adds the cells of weight that are apart from a listed neighbour, as no move would
// find them. It reports whether there were too many.
func (l *lattice) flood(listed []*Cell) (all []*Cell, partial bool) {
	top, spent, ask := listed[0], 0, l.ask
	l.ask = func(points []float64) []float64 { spent += len(points) / l.space.Dim(); return ask(points) }
	defer func() { l.ask = ask }()
	queue := slices.DeleteFunc(slices.Clone(listed), func(c *Cell) bool { return !l.apart(c, top) })
	for len(queue) > 0 && l.flawed == nil {
		slices.SortStableFunc(queue, func(a, b *Cell) int { return num.OneIf(a.LogMass < b.LogMass) - num.OneIf(a.LogMass > b.LogMass) })
		from := queue[0]
		if queue = queue[1:]; len(listed) >= maxCells || spent > floodCost {
			return listed, from.LogMass > top.LogMass-deep/2
		}
		for j := range from.Values {
			for _, side := range []float64{1, -1} {
				values := l.moved(from.Values, l.direction(j), side)
				if values == nil {
					continue
				}
				if c := l.fit(values, from, from.Reals); c != nil && c.LogMass > top.LogMass-deep && !slices.Contains(listed, c) && l.apart(c, from) {
					listed, queue = append(listed, c), append(queue, c)
				}
			}
		}
	}
	return listed, false
}
