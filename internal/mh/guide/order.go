package guide

import (
	"cmp"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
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
	scores, row, bends, spreads := make([]float64, dim), make([]float64, dim), make([]float64, dim), make([]float64, dim)
	rest, size := make([]float64, len(c.weights)), make([]float64, len(c.weights))
	for k := range dim {
		// What the other coordinates leave of this one is a row of the precision matrix.
		clear(rest)
		for j := range row {
			row[j] = precision[max(j, k)][min(j, k)]
		}
		linalg.Combine(rest, 1, row, c.columns)
		standardize(rest, c.weights)
		for i, r := range rest {
			size[i] = math.Abs(r) + 0.05
		}
		standardize(linalg.Log(size), c.weights)
		linalg.Dots(bends, linalg.Multiply(rest, rest, c.weights), squares)
		linalg.Dots(spreads, linalg.Multiply(size, size, c.weights), c.columns)
		for j := range scores {
			if j != k {
				scores[j] += num.Square(bends[j]) + num.Square(spreads[j])
			}
		}
	}
	return scores
}
