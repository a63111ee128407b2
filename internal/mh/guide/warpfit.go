package guide

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// fadeFrom is how many sds out a driver ceases to matter, if it does.
const fadeFrom = 1.3

// fitted is a warp with the cloud that it maps to.
type fitted struct {
	warp    warp
	image   cloud
	logDets []float64 // what forward returns at each point, up to a constant
	terms   int       // how many are not linear
}

// warper holds what all warps of one cloud share.
type warper struct {
	cloud                  // standardized
	rows   warp            // in their order, with their means, sds and ranges
	design [][]float64     // a column of ones, and that of each row as later rows see it
	factor linalg.Triangle // of the Gram matrix of design
}

func newWarper(c cloud) *warper {
	w := &warper{cloud: c, rows: make(warp, len(c.columns)), design: [][]float64{slices.Repeat([]float64{1}, len(c.weights))}}
	for k, column := range c.columns {
		r := &w.rows[k]
		r.mean, r.sd = standardize(column, c.weights)
		r.axis, r.low, r.high = k, 1.5*slices.Min(column), 1.5*slices.Max(column)
	}
	w.rows.order(c)
	for _, r := range w.rows {
		w.design = append(w.design, c.columns[r.axis])
	}
	w.factor = linalg.Gram(w.design, c.weights).Cholesky()
	return w
}

// faded returns a warper in which the drivers of like cease to matter in their
// long tails, or nil if they have none. The log of a scale has such a tail where
// the scale is too small to be seen, and terms that went on growing there would
// be badly wrong.
func (w warper) faded(like warp) *warper {
	w.rows, w.design = slices.Clone(w.rows), slices.Clone(w.design)
	for k, old := range like[:min(len(like), maxDrivers)] {
		r, powers := &w.rows[k], old.shape.powers
		if r.fades = like.drives(k) && math.Abs(powers[0]-powers[1]) > 0.5; !r.fades {
			continue
		}
		if powers[0] < powers[1] {
			r.low = -fadeFrom
		} else {
			r.high = fadeFrom
		}
		w.design[k+1] = slices.Clone(w.design[k+1])
		for i, s := range w.design[k+1] {
			w.design[k+1][i] = min(max(s, r.low), r.high)
		}
	}
	if !slices.ContainsFunc(w.rows, func(r row) bool { return r.fades }) {
		return nil
	}
	w.factor = linalg.Gram(w.design, w.weights).Cholesky()
	return &w
}

// fit returns the linear warp that whitens the cloud or, if curved, one with the
// other terms that the data support.
func (w *warper) fit(curved bool) fitted {
	f := fitted{image: w.cloud, logDets: make([]float64, len(w.weights))}
	f.image.columns = nil
	shop := newWorkshop(w.design[0])
	for k, r := range w.rows {
		fit := newRowFit(w.cloud, shop, r, w.columns[r.axis], w.design[:k+1], w.factor[:k+1])
		for round := 0; curved && round < maxRounds && fit.grow(); round++ {
			f.terms++
		}
		for i := 0; len(fit.bends) > 0 && i < min(k, maxDrivers); i++ {
			fit.couple(i)
		}
		if curved {
			fit.shape = fitShape(fit.rest, w.cloud)
		}
		if fit.shape.sd != 0 {
			f.terms++
			fit.shape.apply(fit.rest, f.logDets, shop.work)
		}
		for n, t := range fit.spreads {
			linalg.AddScaled(f.logDets, -t.c, fit.scales[n])
		}
		f.warp, f.image.columns = append(f.warp, fit.row), append(f.image.columns, fit.rest)
	}
	return f
}
