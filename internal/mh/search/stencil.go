package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// quadratic is a model of f about a point, in steps along the axes of a descent.
type quadratic struct {
	slope     []float64
	curvature [][]float64
	sides     [][2]float64 // the rise of f one step back and one forward
	axes      [][]float64  // as they were for the stencil
}

// The stencil's step along an axis is cut while f bends by more than tooBent over it.
const (
	tooBent = 16
	maxCuts = 12
)

// measure fits a quadratic to a stencil of points that are step times each axis
// away. With full it has the cross terms, at d(d − 1)/2 more evaluations. An axis
// that is too long for f, or that meets a wall, is shortened.
func (d *descent) measure(step float64, full bool) quadratic {
	dim := len(d.x)
	q := quadratic{make([]float64, dim), linalg.Table(dim, dim), make([][2]float64, dim), nil}
	stale := slices.Repeat([]bool{true}, dim)
	for cuts := 0; slices.Contains(stale, true); cuts++ {
		// Cross terms wait for the axes to settle, unless those are likely to be right.
		d.sample(&q, step, stale, full && cuts == 0 && d.fitted)
		for i, side := range q.sides {
			bend, walled := math.Abs(side[0]+side[1]), num.Finite(side[0]) != num.Finite(side[1])
			if stale[i] = !(bend < tooBent*max(1, d.noise, 0x1p-30*math.Abs(d.f))) && cuts < maxCuts && (!walled || cuts < 2); !stale[i] {
				continue
			}
			if d.fitted = false; walled {
				d.walled = true
				linalg.Scale(d.axes[i], 0.25)
			} else {
				linalg.Scale(d.axes[i], max(step/math.Sqrt(bend/max(1, 0x1p-30*math.Abs(d.f))), 0.01))
			}
		}
	}
	if full && !d.fitted {
		d.sample(&q, step, stale, true)
	}
	q.axes = slices.Clone(d.axes)
	d.difference(&q, step, full)
	return q
}

// sample evaluates the rises of f along the chosen axes and, if asked, along each sum of two.
func (d *descent) sample(q *quadratic, step float64, chosen []bool, pairs bool) {
	var points []float64
	var slots []*float64
	add := func(slot *float64, step float64, axes ...[]float64) {
		points, slots = append(points, d.x...), append(slots, slot)
		for _, axis := range axes {
			portable.AddScaled(points[len(points)-len(axis):], step, axis)
		}
	}
	for i, axis := range d.axes {
		if chosen[i] {
			add(&q.sides[i][0], -step, axis)
			add(&q.sides[i][1], step, axis)
		}
		for j := 0; pairs && j < i; j++ {
			add(&q.curvature[i][j], step, axis, d.axes[j])
		}
	}
	for n, f := range d.evaluate(points) {
		*slots[n] = f - d.f
	}
}

// difference turns the rises into slopes and curvatures, for a step of one axis.
// What rounding could explain is taken as zero. Beside a wall the slope comes from
// the open side, and counts only if it leads away.
func (d *descent) difference(q *quadratic, step float64, full bool) {
	clean := func(v, size float64) float64 {
		if num.Finite(v) && math.Abs(v) > 0x1p-50*(math.Abs(d.f)+size) {
			return v
		}
		return 0
	}
	for i, side := range q.sides {
		size := math.Abs(side[0]) + math.Abs(side[1])
		switch {
		case num.Finite(size):
			q.slope[i], q.curvature[i][i] = clean(side[1]-side[0], 0)/(2*step), clean(side[0]+side[1], size)/(step*step)
		case side[0] < 0:
			q.slope[i], q.curvature[i][i] = -side[0]/step, 1
		default:
			q.slope[i], q.curvature[i][i] = min(side[1], 0)/step, 1
		}
		for j := 0; full && j < i; j++ {
			cross := q.curvature[i][j] - side[1] - q.sides[j][1]
			q.curvature[i][j] = clean(cross, size+math.Abs(q.sides[j][1])) / (step * step)
			q.curvature[j][i] = q.curvature[i][j]
		}
	}
}

// reframe turns the axes to the quadratic's principal directions, and scales each
// to one standard deviation, but lets none grow more than growth times, nor span
// many decades of a logarithm or most of a period. It returns the slope along the new
// axes, and whether none would have grown further.
func (d *descent) reframe(q quadratic, growth float64) (slope []float64, curved bool) {
	dim := len(d.x)
	rows := make([][]float64, dim)
	for i, axis := range d.axes {
		rows[i] = append(slices.Clone(axis), q.slope[i])
	}
	linalg.Diagonalize(q.curvature, rows)
	curved = true
	for i, row := range rows {
		scale := 1 / math.Sqrt(math.Abs(q.curvature[i][i]))
		flat := !(scale < growth)
		if flat {
			scale = growth
		}
		for k, v := range row[:dim] {
			period := d.space.Period(k)
			if most := cmp.Or(period/3, d.space.Limit(k)/50) / math.Abs(v); scale > most {
				scale, flat = most, flat && !d.space.Logarithmic(k) && period == 0
			}
		}
		curved = curved && !flat
		linalg.Scale(row, scale)
		d.axes[i], slope = row[:dim], append(slope, row[dim])
	}
	d.fitted = true
	return slope, curved
}
