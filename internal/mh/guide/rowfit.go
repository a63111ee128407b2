package guide

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

const maxRounds = 6 // of adding terms to a row

// workshop is what the fits of the rows of one warp share.
type workshop struct {
	ones    []float64
	misfit  []float64 // a row's values less their conditional mean
	inverse []float64 // 1 over their conditional spread
	work    [][]float64
	trials  map[trialKey]trial
}

func newWorkshop(ones []float64) *workshop {
	t := linalg.Table(4, len(ones))
	return &workshop{ones, t[0], t[1], t[2:], map[trialKey]trial{}}
}

// rowFit fits one row of a warp by maximum likelihood, adding terms one by one.
type rowFit struct {
	row
	cloud
	*workshop
	values  []float64
	earlier [][]float64 // the columns of the rows before
	design  [][]float64 // the columns of the conditional mean: ones, earlier, and each bend
	scales  [][]float64 // the column of each spread

	rest []float64 // misfit times inverse
}

// newRowFit regresses values on the columns of design, of which the first is
// constant. factor is that of their Gram matrix.
func newRowFit(c cloud, shop *workshop, r row, values []float64, design [][]float64, factor linalg.Triangle) *rowFit {
	f := &rowFit{
		row: r, cloud: c, workshop: shop, values: values, earlier: design[1:], design: slices.Clip(design),
		rest: make([]float64, len(values)),
	}
	f.fitMean(factor, c.weights)
	f.rescale()
	return f
}

func (f *rowFit) fitMean(factor linalg.Triangle, weights []float64) {
	c := linalg.Regress(factor, f.design, linalg.Multiply(f.misfit, f.values, weights))
	f.offset, f.slopes = c[0], c[1:1+len(f.earlier)]
	for n := range f.bends {
		f.bends[n].c = c[1+len(f.earlier)+n]
	}
	copy(f.misfit, f.values)
	linalg.Combine(f.misfit, -1, c, f.design)
}

// rescale sets the constant of the spread so that rest has variance 1.
func (f *rowFit) rescale() {
	copy(f.inverse, f.ones)
	if len(f.spreads) > 0 {
		clear(f.inverse)
		for n, t := range f.spreads {
			linalg.AddScaled(f.inverse, -t.c, f.scales[n])
		}
		for i, v := range f.inverse {
			f.inverse[i] = clamp(v, -100, 100)
		}
		linalg.Exp(f.inverse)
	}
	linalg.Multiply(f.rest, f.misfit, f.inverse)
	sd := math.Sqrt(max(linalg.Weighted(f.rest, f.rest, f.weights), linalg.LeastPivot*linalg.LeastPivot))
	linalg.Scale(f.inverse, 1/sd)
	linalg.Scale(f.rest, 1/sd)
	f.logSD = portable.Log(sd)
	f.spread = portable.Exp(f.logSD)
}

// grow adds the bend and the spread with the most evidence, refits, and reports
// whether there was any.
func (f *rowFit) grow() bool {
	bend, bent := f.bestBend()
	spread, spreads := f.bestSpread()
	switch {
	case bent > max(spreads, 1):
		f.design = append(f.design, f.column(&bend))
		f.bends = append(f.bends, bend)
	case spreads > 1:
		f.scales = append(f.scales, f.column(&spread))
		f.spreads = append(f.spreads, spread)
	default:
		return false
	}
	f.refit()
	return true
}

// refit fits the spread and the mean in turn.
func (f *rowFit) refit() {
	weights := f.work[0]
	for range 3 {
		before := f.logSD
		f.fitSpread()
		linalg.Multiply(weights, linalg.Multiply(weights, f.inverse, f.inverse), f.weights)
		f.fitMean(linalg.Gram(f.design, weights).Cholesky(), weights)
		if f.rescale(); len(f.spreads) == 0 || before-f.logSD < 0.02 {
			break
		}
	}
}

// fitSpread takes steps of Fisher scoring, each of bounded length.
func (f *rowFit) fitSpread() {
	if len(f.spreads) == 0 {
		return
	}
	factor, excess := linalg.Gram(f.scales, f.weights).Cholesky(), f.work[0]
	for round := range 8 {
		step := linalg.Regress(factor, f.scales, linalg.Multiply(excess, linalg.Multiply(excess, f.rest, f.rest), f.weights))
		linalg.Scale(step, 0.5)
		white := slices.Clone(step)
		factor.ApplyTransposed(white)
		length := math.Sqrt(linalg.Dot(white, white))
		if length < 0.01 {
			return
		}
		for n := range f.spreads {
			f.spreads[n].c += float64(step[n] * min(1, 1/(length*float64(round+2))))
		}
		f.rescale()
	}
}
