package guide

import (
	"cmp"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// order sorts the rows so that those which shape the others come first. c is standardized.
func (w warp) order(c cloud) {
	precision := linalg.Inverse(linalg.Gram(c.columns, c.weights).Cholesky())
	scores := influence(c, precision)
	slices.SortStableFunc(w, func(a, b row) int { return cmp.Compare(scores[b.axis], scores[a.axis]) })

	// A hub, such as the mean of a hierarchy, is tied to many that are not tied to
	// each other. In second place it adds one term to each, and in last, many to itself.
	ties := make([]float64, len(w))
	for k, row := range precision {
		for j, p := range row[:k] {
			partial := num.Square(p) / (row[k] * precision[j][j])
			ties[j], ties[k] = ties[j]+partial, ties[k]+partial
		}
	}
	sorted := slices.Sorted(slices.Values(ties))
	most, usual := sorted[len(w)-1], sorted[len(w)/2]
	if at := slices.IndexFunc(w, func(r row) bool { return ties[r.axis] == most }); at > 1 && most > 3*usual {
		hub := w[at]
		copy(w[2:], w[1:at])
		w[1] = hub
	}
}

// influence scores each standardized coordinate by how much it bends the others
// or sets their spread.
func influence(c cloud, precision linalg.Triangle) []float64 {
	dim := len(c.columns)
	squares := linalg.Table(dim, len(c.weights))
	for j, column := range c.columns {
		linalg.Multiply(squares[j], column, column)
		standardize(squares[j], c.weights)
	}
	scores := make([]float64, dim)
	rest, size := make([]float64, len(c.weights)), make([]float64, len(c.weights))
	for k := range dim {
		// What the other coordinates leave of this one is a row of the precision matrix.
		clear(rest)
		for j, column := range c.columns {
			linalg.AddScaled(rest, precision[max(j, k)][min(j, k)], column)
		}
		standardize(rest, c.weights)
		for i, r := range rest {
			size[i] = portable.Log(math.Abs(r) + 0.05)
		}
		standardize(size, c.weights)
		linalg.Multiply(rest, rest, c.weights)
		linalg.Multiply(size, size, c.weights)
		for j, column := range c.columns {
			if j != k {
				scores[j] += num.Square(linalg.Dot(rest, squares[j])) + num.Square(linalg.Dot(size, column))
			}
		}
	}
	return scores
}
