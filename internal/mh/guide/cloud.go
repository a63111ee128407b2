package guide

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// cloud is a weighted sample, held by coordinate.
type cloud struct {
	columns [][]float64
	weights []float64 // they add up to 1
	size    float64   // the number of independent draws that it is worth
}

func newCloud(dim int, points, weights []float64, size float64) cloud {
	c := cloud{linalg.Table(dim, len(weights)), slices.Clone(weights), size}
	linalg.Scale(c.weights, 1/linalg.Sum(weights))
	for k, column := range c.columns {
		for i := range column {
			column[i] = points[i*dim+k]
		}
	}
	return c
}

// part returns the cloud in which point i keeps share[i] of its weight. Points
// with almost none are left out.
func (c cloud) part(share []float64) cloud {
	kept := make([]int, 0, len(share))
	for i, s := range share {
		if s > 0.01 {
			kept = append(kept, i)
		}
	}
	p := cloud{columns: linalg.Table(len(c.columns), len(kept)), weights: make([]float64, len(kept))}
	for n, i := range kept {
		p.weights[n] = c.weights[i] * share[i]
	}
	for k, column := range c.columns {
		for n, i := range kept {
			p.columns[k][n] = column[i]
		}
	}
	p.size = c.sizeOf(p.weights)
	linalg.Scale(p.weights, 1/linalg.Sum(p.weights))
	return p
}

// standardize shifts and scales a column to mean 0 and variance 1, and returns
// the mean and the standard deviation that it had.
func standardize(column, weights []float64) (mean, sd float64) {
	// Starting from one entry keeps the digits of a narrow column far from zero.
	origin := column[0]
	mean = linalg.Dot(linalg.Affine(column, 1, column, -origin), weights)
	linalg.Affine(column, 1, column, -mean)
	sd = max(math.Sqrt(linalg.Weighted(column, column, weights)), 1e-15*math.Abs(origin), 1e-100)
	linalg.Scale(column, 1/sd)
	return origin + mean, sd
}

// histogram holds the weight, and the first two moments, in equal bins of a
// standardized column. The outer bins reach to infinity.
type histogram [bins]moments

const bins, binsPerSD = 64, 8

type moments struct{ weight, first, second float64 }

func (m moments) plus(o moments) moments {
	return moments{m.weight + o.weight, m.first + o.first, m.second + o.second}
}

func (m moments) variance() float64 { return m.second/m.weight - num.Square(m.first/m.weight) }

func binOf(v float64) int {
	if at := float64(v*binsPerSD) + bins/2; at > 0 {
		return int(clamp(at, 0, bins-1))
	}
	return 0
}

// clamp holds v to a range. NaN passes.
func clamp(v, low, high float64) float64 {
	switch {
	case v < low:
		return low
	case v > high:
		return high
	}
	return v
}

func newHistogram(column, weights []float64) *histogram {
	var h histogram
	for i, v := range column {
		at, w := binOf(v), weights[i]
		h[at] = h[at].plus(moments{w, float64(w * v), float64(w * v * v)})
	}
	return &h
}

// OwnShares returns the share of each coordinate's standard deviation that is
// left when it is regressed on all the others.
func OwnShares(dim int, points, weights []float64) []float64 {
	c := newCloud(dim, points, weights, 1)
	for _, column := range c.columns {
		standardize(column, c.weights)
	}
	shares := make([]float64, dim)
	for k, row := range linalg.Inverse(linalg.Gram(c.columns, c.weights).Cholesky()) {
		shares[k] = 1 / math.Sqrt(row[k])
	}
	return shares
}

// sizeOf returns the number of independent draws that a part of c is worth, given its weights.
func (c cloud) sizeOf(weights []float64) float64 {
	total := linalg.Sum(weights)
	return min(c.size*total, num.Square(total)/(linalg.Dot(weights, weights)+1e-300))
}
