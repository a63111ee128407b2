package guide

import (
	"cmp"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/portable"
)

// fitted is a warp with the cloud that it maps to.
type fitted struct {
	warp   warp
	image  cloud
	logDet float64 // the mean of what forward returns, less the price of the terms
	terms  int     // how many are not linear
}

// fitWarps returns the linear warp that whitens c, and one with the other terms
// that the data support.
func fitWarps(c cloud) (linear, curved fitted) {
	rows := make(warp, len(c.columns))
	for k, column := range c.columns {
		r := &rows[k]
		r.mean, r.sd = standardize(column, c.weights)
		r.axis, r.low, r.high = k, float64(1.5*slices.Min(column)), float64(1.5*slices.Max(column))
	}
	drive := influence(c)
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(drive[b.axis], drive[a.axis]) })
	ones := slices.Repeat([]float64{1}, len(c.weights))
	design := [][]float64{ones}
	for _, r := range rows {
		design = append(design, c.columns[r.axis])
	}
	factor := gram(design, c.weights).cholesky()

	linear, curved = fitted{warp: rows, image: c.blank()}, fitted{warp: slices.Clone(rows), image: c.blank()}
	for k := range rows {
		fit := newRowFit(c, rows[k], design[:k+2], factor[:k+1])
		linear.take(k, fit)
		for range maxRounds {
			if !fit.grow() {
				break
			}
		}
		fit.fitShape()
		curved.take(k, fit)
	}
	return linear, curved
}

func (f *fitted) take(k int, fit *rowFit) {
	terms := len(fit.bends) + len(fit.spreads)
	if fit.shape.sd != 0 {
		terms += 2
	}
	f.warp[k] = fit.row
	f.terms += terms
	f.logDet += fit.logDet - price*float64(terms)/fit.size
	copy(f.image.columns[k], fit.rest)
}

// influence scores each standardized coordinate by how much it bends the others
// or sets their spread. Those that do belong at the front of a warp.
func influence(c cloud) []float64 {
	dim := len(c.columns)
	factor := gram(c.columns, c.weights).cholesky()
	squares := table(dim, len(c.weights))
	for j, column := range c.columns {
		multiply(squares[j], column, column)
		standardize(squares[j], c.weights)
	}
	scores, unit := make([]float64, dim), make([]float64, dim)
	rest, size := make([]float64, len(c.weights)), make([]float64, len(c.weights))
	for k := range dim {
		// What the other coordinates leave of this one is a row of the precision matrix.
		clear(unit)
		clear(rest)
		unit[k] = 1
		factor.solve(unit)
		factor.solveTransposed(unit)
		for j, column := range c.columns {
			AddScaled(rest, unit[j], column)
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

// fitShape gives the row the most likely shape, if that pays, and applies it to rest.
func (f *rowFit) fitShape() {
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
	best := 3 * price / f.size
	for a, below := range powers {
		for b, above := range powers {
			both := sides[0][a].plus(sides[1][b])
			sd := math.Sqrt(both.variance())
			if gain := float64((below-1)*logs[0]) + float64((above-1)*logs[1]) - portable.Log(sd); gain > best && sd > 1e-3 {
				best, f.shape = gain, shape{[2]float64{below, above}, both.first, sd}
			}
		}
	}
	if f.shape.sd != 0 {
		f.logDet += best
		for i, r := range f.rest {
			f.rest[i], _ = f.shape.forward(r)
		}
	}
}
