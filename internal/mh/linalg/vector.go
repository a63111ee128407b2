package linalg

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Combine adds sign times c[j] times columns[j] to dst, for each j of c.
func Combine(dst []float64, sign float64, c []float64, columns [][]float64) {
	for ; len(c) >= 4; c, columns = c[4:], columns[4:] { // four at a time, to pass over dst less often
		c0, c1, c2, c3 := sign*c[0], sign*c[1], sign*c[2], sign*c[3]
		x0, x1, x2, x3 := columns[0][:len(dst)], columns[1][:len(dst)], columns[2][:len(dst)], columns[3][:len(dst)]
		for i := range dst {
			dst[i] += (float64(c0*x0[i]) + float64(c1*x1[i])) + (float64(c2*x2[i]) + float64(c3*x3[i]))
		}
	}
	for j, v := range c {
		portable.AddScaled(dst, sign*v, columns[j])
	}
}

// Multiply stores the products of the entries of a and b in dst, and returns it.
func Multiply(dst, a, b []float64) []float64 {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
	return dst
}

func Scale(v []float64, c float64) {
	for i := range v {
		v[i] *= c
	}
}

// Table returns count slices of the given length.
func Table(count, length int) [][]float64 {
	all, rows := make([]float64, count*length), make([][]float64, count)
	for k := range rows {
		rows[k] = all[k*length : (k+1)*length : (k+1)*length]
	}
	return rows
}

// Length returns the Euclidean norm of v.
func Length(v []float64) float64 { return math.Sqrt(portable.Dot(v, v)) }

// Largest returns the index of the largest value.
func Largest(values []float64) int { return max(slices.Index(values, slices.Max(values)), 0) }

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
		case v < top-40:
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
