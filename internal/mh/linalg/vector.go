package linalg

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Table returns count slices of the given length. Long ones are whole cache lines apart.
func Table(count, length int) [][]float64 {
	stride := length
	if length > 64 {
		stride = (length + 7) &^ 7
	}
	all, rows := make([]float64, count*stride), make([][]float64, count)
	for k := range rows {
		rows[k] = all[k*stride:][:length:length]
	}
	return rows
}

// Length returns the Euclidean norm of v.
func Length(v []float64) float64 { return math.Sqrt(Dot(v, v)) }

// Largest returns the index of the largest value.
func Largest(values []float64) int { return max(slices.Index(values, slices.Max(values)), 0) }

// negligible is the log of a share, against the largest, that counts as none.
const negligible = -40

// Normalize turns logs of weights into shares of 1, and returns the log of their sum.
func Normalize(logs []float64) float64 {
	top, total := math.Inf(-1), 0.0
	for _, v := range logs {
		if v > top {
			top = v
		}
	}
	for k, v := range logs {
		switch {
		case v == top:
			logs[k] = 1
		case v < top+negligible:
			logs[k] = 0
		default:
			logs[k] = portable.Exp(v - top)
		}
		total += logs[k]
	}
	if total == 1 {
		return top
	}
	Scale(logs, 1/total)
	return top + portable.Log(total)
}

// NormalizeColumns is Normalize, to rounding, for the i'th entries of all the
// columns. It stores what that returns in dst[i], and overwrites work.
func NormalizeColumns(dst []float64, columns [][]float64, work []float64) {
	top, total := dst, work[:len(dst)]
	copy(top, columns[0])
	for _, column := range columns[1:] {
		for i, v := range column[:len(top)] {
			top[i] = max(top[i], v)
		}
	}
	clear(total)
	for _, column := range columns {
		column = column[:len(top)]
		for i, v := range column {
			if column[i] = v - top[i]; v == top[i] { // which may be infinite
				column[i] = 0
			} else if column[i] < negligible {
				column[i] = math.Inf(-1)
			}
		}
		AddScaled(total, 1, Exp(column))
	}
	for _, column := range columns {
		Divide(column[:len(top)], column, total)
	}
	AddScaled(dst, 1, Log(total))
}
