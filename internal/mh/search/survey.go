package search

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// survey ends a climb. It measures the mass along each line from the top, and lists
// the cells that a smooth guide would not serve.
func (l *lattice) survey(top *Cell) outcome {
	var axes [][]float64
	rough := false
	for j, options := range l.lines(top) {
		var widest []float64
		most := 0.0
		for _, direction := range options {
			rungs, ragged := l.walk(top, direction, deep)
			if l.endless(j, rungs) {
				return outcome{home: -1, Peak: l.normal(top, nil), flaw: Flaw{Improper, []int{l.space.Integers()[j]}}}
			}
			rungs, rough = own(top, rungs), rough || ragged
			if axis, cells := l.measure(top, direction, rungs); cells > most {
				widest, most = axis, cells
			}
		}
		axes = append(axes, widest)
	}
	p := l.normal(top, axes)
	if p.Partial = l.flood(top, rough || l.noted != nil); l.flawed != nil {
		return *l.flawed
	}
	p.Cells, p.Ragged = l.listed([]Cell{*top}), rough
	return outcome{home: -1, Peak: p, walled: top.walled}
}

// endless reports whether the mass of a rung has not fallen over the last three decades
// of integer j that float64 can follow, on a side with no bound.
func (l *lattice) endless(j int, rungs []rung) bool {
	const far = space.MaxInteger / 4
	most := func(side, beyond float64) float64 {
		mass := math.Inf(-1)
		for _, r := range rungs {
			if side*r.Values[j] > beyond {
				mass = max(mass, r.LogMass+portable.Log(r.span))
			}
		}
		return mass
	}
	lower, upper := l.space.Bounds(l.space.Integers()[j])
	return math.IsInf(upper, 1) && most(1, far) > most(1, far/1000)-1 || math.IsInf(lower, -1) && most(-1, far) > most(-1, far/1000)-1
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
