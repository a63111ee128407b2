package guide

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/portable"
)

const (
	maxRounds  = 6  // of adding terms to a row
	maxDrivers = 3  // the first rows, whose products with all others are tried
	evidence   = 14 // the squared t statistic that a new term needs
)

// rowFit fits one row of a warp by maximum likelihood, adding terms one by one.
type rowFit struct {
	row
	cloud
	ones, values []float64
	earlier      [][]float64 // the columns of the rows before

	misfit  []float64 // values less the conditional mean
	inverse []float64 // 1 over the conditional spread
	rest    []float64 // their product
}

// newRowFit regresses the last column of design on the others, of which the
// first is constant. factor belongs to those others.
func newRowFit(c cloud, r row, design [][]float64, factor triangle) *rowFit {
	last, work := len(design)-1, table(3, len(c.weights))
	f := &rowFit{
		row: r, cloud: c, ones: design[0], values: design[last], earlier: design[1:last],
		misfit: work[0], inverse: work[1], rest: work[2],
	}
	f.fitMean(design[:last], factor, c.weights)
	f.rescale()
	return f
}

func (f *rowFit) fitMean(design [][]float64, factor triangle, weights []float64) {
	c := regress(factor, design, f.values, weights)
	f.offset, f.slopes = c[0], c[1:1+len(f.earlier)]
	for n := range f.bends {
		f.bends[n].c = c[1+len(f.earlier)+n]
	}
	copy(f.misfit, f.values)
	for j, column := range design {
		AddScaled(f.misfit, -c[j], column)
	}
}

// rescale sets the constant of the spread so that rest has variance 1.
func (f *rowFit) rescale() {
	copy(f.inverse, f.ones)
	if len(f.spreads) > 0 {
		clear(f.inverse)
		for _, t := range f.spreads {
			AddScaled(f.inverse, -t.c, f.earlier[t.i])
		}
		for i, v := range f.inverse {
			f.inverse[i] = portable.Exp(min(max(v, -100), 100))
		}
	}
	multiply(f.rest, f.misfit, f.inverse)
	variance := 0.0
	for i, r := range f.rest {
		variance += float64(f.weights[i] * square(r))
	}
	sd := math.Sqrt(max(variance, leastPivot*leastPivot))
	scale(f.inverse, 1/sd)
	scale(f.rest, 1/sd)
	f.logSD = portable.Log(sd)
}

// grow adds the bend and the spread with the most evidence, refits, and reports
// whether there was any.
func (f *rowFit) grow() bool {
	bend, bent := f.bestBend()
	spread, spreads := f.bestSpread()
	switch {
	case bent > max(spreads, evidence):
		f.bends = append(f.bends, bend)
	case spreads > evidence:
		f.spreads = append(f.spreads, spread)
	default:
		return false
	}
	design := append([][]float64{f.ones}, f.earlier...)
	for _, t := range f.bends {
		design = append(design, multiply(make([]float64, len(f.ones)), f.earlier[t.i], f.earlier[t.j]))
	}
	weights := make([]float64, len(f.ones))
	for range 3 {
		before := f.logSD
		f.fitSpread()
		multiply(weights, multiply(weights, f.inverse, f.inverse), f.weights)
		f.fitMean(design, gram(design, weights).cholesky(), weights)
		if f.rescale(); len(f.spreads) == 0 || before-f.logSD < 0.02 {
			break
		}
	}
	return true
}

// fitSpread takes steps of Fisher scoring, each of bounded length.
func (f *rowFit) fitSpread() {
	if len(f.spreads) == 0 {
		return
	}
	var design [][]float64
	for _, t := range f.spreads {
		design = append(design, f.earlier[t.i])
	}
	factor, excess := gram(design, f.weights).cholesky(), make([]float64, len(f.ones))
	for round := range 8 {
		step := regress(factor, design, multiply(excess, f.rest, f.rest), f.weights)
		scale(step, 0.5)
		white := slices.Clone(step)
		factor.applyTransposed(white)
		length := math.Sqrt(Dot(white, white))
		if length < 0.01 {
			return
		}
		for n := range f.spreads {
			f.spreads[n].c += float64(step[n] * min(1, 1/(length*float64(round+2))))
		}
		f.rescale()
	}
}

// support is the squared t statistic for the claim that a·b does not have mean
// zero, given wa = weights·a and waa = weights·a².
func (f *rowFit) support(wa, waa, b, work []float64) float64 {
	return f.size * square(Dot(wa, b)) / (Dot(waa, multiply(work, b, b)) + 1e-100)
}

func (f *rowFit) bestBend() (best term, most float64) {
	work := table(4, len(f.ones))
	pull, wa, waa, product := work[0], work[1], work[2], work[3]
	multiply(pull, f.rest, f.inverse)
	multiply(waa, multiply(wa, pull, f.weights), pull)
	for j, column := range f.earlier {
		for i := range j + 1 {
			if i >= maxDrivers && i != j {
				continue
			}
			multiply(product, f.earlier[i], column)
			AddScaled(product, -Dot(product, f.weights), f.ones)
			if t := f.support(wa, waa, product, product); t > most {
				best, most = term{i: i, j: j}, t
			}
		}
	}
	return best, most
}

func (f *rowFit) bestSpread() (best term, most float64) {
	work := table(3, len(f.ones))
	size, wa, waa := work[0], work[1], work[2]
	for i, r := range f.rest {
		size[i] = square(r) / (2 + square(r)) // bounded, so that no one point decides
	}
	standardize(size, f.weights)
	multiply(waa, multiply(wa, size, f.weights), size)
	for i, column := range f.earlier {
		if slices.ContainsFunc(f.spreads, func(t term) bool { return t.i == i }) {
			continue
		}
		if t := f.support(wa, waa, column, size); t > most {
			best, most = term{i: i}, t
		}
	}
	return best, most
}
