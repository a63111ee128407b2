package search

import (
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Cell is the peak of f over the real parameters, with the integers held.
type Cell struct {
	Values  []float64       // of the integers
	Reals   []float64       // the coordinates of the others
	Factor  linalg.Triangle // of their covariance
	F       float64         // with each integer in the middle of its cell
	LogMass float64         // with the same constant left out as in a Peak's

	reshaped bool // the normal of the cell that it was reached from did not fit it
	neck     []int
	walled   bool
}

// height is the log of the density of the integers' coordinates, with the reals integrated out.
func (c *Cell) height() float64 { return c.Factor.LogDet() - c.F }

// distance returns the squared distance of other's peak, in c's standard deviations.
func (l *lattice) distance(c, other *Cell) float64 {
	z := make([]float64, len(c.Reals))
	l.reals.Unwrap(z, other.Reals, c.Reals)
	portable.AddScaled(z, -1, c.Reals)
	c.Factor.Solve(z)
	return portable.Dot(z, z)
}

// apart reports whether no value of the reals suits both cells, so that no small move leads from one to the other.
func (l *lattice) apart(a, b *Cell) bool {
	return min(l.distance(a, b), l.distance(b, a)) > float64(16+2*len(a.Reals))
}

// point returns the coordinates of some integers and reals.
func (l *lattice) point(values, reals []float64) []float64 {
	x := make([]float64, l.space.Dim())
	for j, k := range l.space.Integers() {
		x[k] = l.space.Coordinate(k, values[j]+0.5)
	}
	for i, k := range l.others {
		x[k] = reals[i]
	}
	return x
}

// section returns f as a function of the reals alone.
func (l *lattice) section(values []float64) oracle {
	return func(rows []float64) []float64 {
		var points []float64
		for reals := range slices.Chunk(rows, len(l.others)) {
			points = append(points, l.point(values, reals)...)
		}
		return l.ask(points)
	}
}

// fit returns the cell of some integers, or nil if it finds no density there. It starts
// from the best of the guesses at the reals. near is a cell that may be like it, or nil.
func (l *lattice) fit(values []float64, near *Cell, guesses ...[]float64) *Cell {
	key := fmt.Sprint(values)
	if c, seen := l.cells[key]; seen {
		return c
	}
	var points []float64
	guesses = slices.CompactFunc(guesses, slices.Equal)
	for _, reals := range guesses {
		points = append(points, l.point(values, reals)...)
	}
	f := l.ask(points)
	c := &Cell{Values: values, Reals: guesses[linalg.Least(f)], F: slices.Min(f)}
	if !num.Finite(c.F) || len(l.others) > 0 && (near == nil || !l.shift(c, near)) && !l.descend(c, near) {
		l.cells[key] = nil
		return nil
	}
	c.LogMass, l.cells[key] = c.height(), c
	for j, k := range l.space.Integers() {
		c.LogMass -= l.space.LogSlope(k, l.space.Coordinate(k, values[j]+0.5)) + logRoot2Pi
	}
	return c
}

const logRoot2Pi = 0.9189385332046728

// shift tries one Newton step along the axes of a near cell, and reports whether c
// has about the same curvatures and the step found its peak.
func (l *lattice) shift(c, near *Cell) bool {
	dim, ask := len(c.Reals), l.section(c.Values)
	axes, points := linalg.Table(dim, dim), slices.Repeat(c.Reals, 2*dim)
	for i, axis := range axes {
		axis[i] = 1
		near.Factor.Apply(axis)
		portable.AddScaled(num.Row(points, dim, 2*i), -1, axis)
		portable.AddScaled(num.Row(points, dim, 2*i+1), 1, axis)
	}
	f, peak, promised := ask(points), slices.Clone(c.Reals), 0.0
	for i, axis := range axes {
		slope, curvature := (f[2*i+1]-f[2*i])/2, f[2*i]+f[2*i+1]-c.F-c.F
		if !(curvature > 0.5 && curvature < 2) {
			return false
		}
		portable.AddScaled(peak, -slope/curvature, axis)
		promised += slope * slope / (2 * curvature)
		linalg.Scale(axis, 1/math.Sqrt(curvature))
	}
	if promised > 0.05 {
		found := ask(peak)[0]
		fall := c.F - found
		if fall > 0 {
			c.Reals, c.F = peak, found
		}
		if !(math.Abs(fall-promised) < 0.3+2*l.noise) {
			return false
		}
	}
	c.Factor = linalg.Factor(axes)
	return true
}

// descend finds the peak of c by a descent, and reports whether it has a sound one.
func (l *lattice) descend(c, near *Cell) bool {
	widths := l.widths
	if near != nil {
		_, widths = near.Factor.Widths()
	}
	d := descent{space: l.reals, ask: l.section(c.Values), noise: l.noise, tolerance: 0.3}
	end := d.run(c.Reals, c.F, widths)
	if end.flaw.Kind != Sound && (near == nil || end.F < near.F+hopeless) {
		l.flawed = &outcome{home: -1, Peak: l.normal(&Cell{Values: c.Values, Reals: end.X, Factor: end.Factor, F: end.F}, nil)}
		l.flawed.flaw = Flaw{end.flaw.Kind, l.axesOf(end.flaw.Axes)}
	}
	c.Reals, c.F, c.Factor, c.neck, c.walled = end.X, end.F, end.Factor, l.axesOf(end.Neck), d.walled
	if end.flaw.Kind != Sound || end.X == nil {
		return false
	}
	c.reshaped = near != nil && l.unlike(c, near)
	return true
}

// unlike reports whether some real is twice as wide in one cell as in the other.
func (l *lattice) unlike(a, b *Cell) bool {
	aWide, aNarrow := a.Factor.Widths()
	bWide, bNarrow := b.Factor.Widths()
	for i := range aWide {
		if max(aWide[i]/bWide[i], bWide[i]/aWide[i], aNarrow[i]/bNarrow[i], bNarrow[i]/aNarrow[i]) > 2 {
			return true
		}
	}
	return false
}

// axesOf turns indices among the reals into those among all parameters.
func (l *lattice) axesOf(reals []int) (axes []int) {
	for _, i := range reals {
		axes = append(axes, l.others[i])
	}
	return axes
}

// cells returns the images of some cells.
func (m Mirror) cells(cells []Cell, s *space.Space) (images []Cell) {
	l := lattice{space: s}
	for _, c := range cells {
		if images == nil {
			l.reals, l.others = s.Reals()
		}
		image := m.peak(l.normal(&c, nil), s)
		var rows [][]float64
		if c.Values, c.Reals = l.split(image.X); c.Reals != nil {
			for _, k := range l.others {
				rows = append(rows, image.Factor[k])
			}
			c.Factor = marginal(rows, s.Dim())
		}
		images = append(images, c)
	}
	return images
}

// marginal returns the factor of the coordinates that have these rows in a larger one.
func marginal(rows [][]float64, dim int) linalg.Triangle {
	columns := linalg.Table(dim, len(rows))
	for i, row := range rows {
		for j, v := range row {
			columns[j][i] = v
		}
	}
	return linalg.Factor(columns)
}

// split is the inverse of point.
func (l *lattice) split(x []float64) (values, reals []float64) {
	for _, k := range l.space.Integers() {
		least, greatest := l.space.Range(k)
		values = append(values, max(least, min(l.space.Parameter(k, x[k]), greatest)))
	}
	for _, k := range l.others {
		reals = append(reals, x[k])
	}
	return values, reals
}
