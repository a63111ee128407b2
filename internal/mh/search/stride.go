package search

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// stride moves each coordinate alone, by steps that grow for as long as f falls, and
// then all together. Far from a peak that passes over ripples which hold Newton's
// method to short steps. It reports whether f fell by more than need.
func (d *descent) stride(widths []float64, need float64) bool {
	dim, before := len(d.x), d.f
	steps, values := make([]float64, 2*dim), slices.Repeat([]float64{d.f}, 2*dim)
	best, going := slices.Clone(d.x), make([]int, 0, 2*dim) // an index is 2k for up and 2k + 1 for down
	for i := range steps {
		k := i / 2
		if steps[i] = max(4*widths[k], math.Abs(d.x[k]-d.origin[k])/8) * float64(1-2*(i%2)); !d.space.Logarithmic(k) && d.space.Period(k) == 0 {
			going = append(going, i)
		}
	}
	for len(going) > 0 {
		points := slices.Repeat(d.x, len(going))
		for n, i := range going {
			points[n*dim+i/2] += steps[i]
		}
		var still []int
		for n, f := range d.evaluate(points) {
			if i := going[n]; f < min(values[i], values[i^1]) && math.Abs(steps[i]) < runaway {
				best[i/2], values[i], steps[i], still = num.Row(points, dim, n)[i/2], f, 6*steps[i], append(still, i)
			}
		}
		going = still
	}
	if !slices.Equal(best, d.x) {
		d.evaluate(best)
	}
	if !(d.lowestF < before-need) {
		return false
	}
	d.x, d.f = d.lowest, d.lowestF
	return true
}

// deflate moves one logarithm after another, from a start at which f is vast because a scale is wrong by
// many decades. Newton's method would take off less than a decade a step. It stops where f is no longer
// coarse, since beyond that lies the plateau on which the model predicts nothing.
func (d *descent) deflate(x []float64, f float64) ([]float64, float64) {
	const gain, halvings = 1e3, 8
	for f > 0 && coarse(f) {
		var points []float64
		for step := 2.0; step < 1024; step *= 2 { // the shortest first
			for i := range 2 * len(x) {
				if k := i / 2; d.space.Logarithmic(k) {
					points = append(points, x...)
					points[len(points)-len(x)+k] += math.Copysign(step, float64(1-2*(i%2)))
				}
			}
		}
		if points == nil {
			break
		}
		values := d.ask(points)
		at := slices.IndexFunc(values, func(v float64) bool { return !coarse(v) })
		if at < 0 {
			at = linalg.Least(values)
		}
		if !(math.Abs(values[at]) < f/gain) {
			break
		}
		vast := x
		x, f = num.Row(points, len(x), at), values[at]
		for n := 0; n < halvings && !coarse(f); n++ {
			middle := linalg.Affine(make([]float64, len(x)), 0.5, x, 0)
			portable.AddScaled(middle, 0.5, vast)
			if value := d.ask(middle)[0]; coarse(value) {
				vast = middle
			} else {
				x, f = middle, value
			}
		}
	}
	return x, f
}
