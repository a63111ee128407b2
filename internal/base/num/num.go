// Package num has the small helpers on numbers and slices that many packages use.
package num

import "math"

// Square returns x², rounded, so that no processor fuses it with an addition.
func Square(x float64) float64 { return float64(x * x) }

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// FirstNonFinite returns the index of the first NaN or infinity, or −1.
func FirstNonFinite(values []float64) int {
	for i, v := range values {
		if !Finite(v) {
			return i
		}
	}
	return -1
}

// Sum adds the values in order.
func Sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// OneIf is 1 for true and 0 for false. It compiles to no branch, which matters
// for tests that go either way at random.
func OneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// Row returns row i of a row-major array whose rows have dim entries.
func Row(rows []float64, dim, i int) []float64 { return rows[i*dim : (i+1)*dim] }

// Resize returns a slice of n items, in the memory of items if that is enough.
// What they hold is unspecified.
func Resize[T any](items []T, n int) []T {
	if cap(items) < n {
		return make([]T, n, n+n/8)
	}
	return items[:n]
}
