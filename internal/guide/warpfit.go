package guide

import (
	"cmp"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/portable"
)

// fitted is a warp with the cloud that it maps to.
type fitted struct {
	warp    warp
	image   cloud
	logDets []float64 // what forward returns at each point, up to a constant
	terms   int       // how many are not linear
}

// warper holds what all warps of one cloud share.
type warper struct {
	cloud              // standardized
	rows   warp        // in their order, with their means, sds and ranges
	design [][]float64 // a column of ones, and that of each row
	factor triangle    // of the Gram matrix of design
}

func newWarper(c cloud) *warper {
	w := &warper{cloud: c, rows: make(warp, len(c.columns)), design: [][]float64{slices.Repeat([]float64{1}, len(c.weights))}}
	for k, column := range c.columns {
		r := &w.rows[k]
		r.mean, r.sd = standardize(column, c.weights)
		r.axis, r.low, r.high = k, 1.5*slices.Min(column), 1.5*slices.Max(column)
	}
	drive := influence(c)
	slices.SortStableFunc(w.rows, func(a, b row) int { return cmp.Compare(drive[b.axis], drive[a.axis]) })
	for _, r := range w.rows {
		w.design = append(w.design, c.columns[r.axis])
	}
	w.factor = gram(w.design, c.weights).cholesky()
	return w
}

// fit returns the linear warp that whitens the cloud or, if curved, one with the
// other terms that the data support.
func (w *warper) fit(curved bool) fitted {
	f := fitted{image: w.cloud, logDets: make([]float64, len(w.weights))}
	f.image.columns = nil
	for k, r := range w.rows {
		fit := newRowFit(w.cloud, r, w.design[:k+2], w.factor[:k+1])
		for round := 0; curved && round < maxRounds && fit.grow(); round++ {
			f.terms++
		}
		if curved && fit.fitShape() {
			f.terms++
			for i, v := range fit.rest {
				z, logSlope := fit.shape.forward(v)
				fit.rest[i] = z
				f.logDets[i] += logSlope
			}
		}
		for n, t := range fit.spreads {
			AddScaled(f.logDets, -t.c, fit.scales[n])
		}
		f.warp, f.image.columns = append(f.warp, fit.row), append(f.image.columns, fit.rest)
	}
	return f
}

// influence scores each standardized coordinate by how much it bends the others
// or sets their spread. Those that do belong at the front of a warp.
func influence(c cloud) []float64 {
	dim := len(c.columns)
	precision := inverse(gram(c.columns, c.weights).cholesky())
	squares := table(dim, len(c.weights))
	for j, column := range c.columns {
		multiply(squares[j], column, column)
		standardize(squares[j], c.weights)
	}
	scores := make([]float64, dim)
	rest, size := make([]float64, len(c.weights)), make([]float64, len(c.weights))
	for k := range dim {
		// What the other coordinates leave of this one is a row of the precision matrix.
		clear(rest)
		for j, column := range c.columns {
			AddScaled(rest, precision[max(j, k)][min(j, k)], column)
		}
		standardize(rest, c.weights)
		for i, r := range rest {
			size[i] = portable.Log(math.Abs(r) + 0.05)
		}
		standardize(size, c.weights)
		multiply(rest, rest, c.weights)
		multiply(size, size, c.weights)
		for j, column := range c.columns {
			if j != k {
				scores[j] += square(Dot(rest, squares[j])) + square(Dot(size, column))
			}
		}
	}
	return scores
}

// powers are those that a side of a shape may have.
var powers = [...]float64{0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2}

// fitShape gives the row the most likely shape, if that pays, and reports whether it did.
func (f *rowFit) fitShape() bool {
	var sides [2][len(powers)]moments
	var logs [2]float64
	for i, r := range f.rest {
		side, w, log := 1, f.weights[i], portable.Log(1+math.Abs(r))
		if r < 0 {
			side = 0
		}
		logs[side] += float64(w * log)
		step, raised := portable.Exp(powers[0]*log), 1.0
		for n, p := range powers {
			raised = float64(raised * step)
			v := math.Copysign((raised-1)/p, r)
			sides[side][n] = sides[side][n].plus(moments{w, float64(w * v), float64(w * v * v)})
		}
	}
	best := evidence / (2 * f.size)
	for a, below := range powers {
		for b, above := range powers {
			both := sides[0][a].plus(sides[1][b])
			sd := math.Sqrt(both.variance())
			if gain := float64((below-1)*logs[0]) + float64((above-1)*logs[1]) - portable.Log(sd); gain > best && sd > 1e-3 {
				best, f.shape = gain, shape{[2]float64{below, above}, both.first, sd}
			}
		}
	}
	return f.shape.sd != 0
}
