// Package num has the small helpers on numbers and slices that many packages use.
package num

import "math"

// Square returns x², rounded, so that no processor fuses it with an addition.
func Square(x float64) float64 { return float64(x * x) }

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// FirstNonFinite returns the index of the first NaN or infinity, or −1.
func FirstNonFinite(values []float64) int {
	i := 0
	// A sum is finite only if its terms are, and one test then serves eight of them.
	for ; i+8 <= len(values); i += 8 {
		if v := values[i : i+8]; !Finite(((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]))) {
			break
		}
	}
	for ; i < len(values); i++ {
		if !Finite(values[i]) {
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

// CountTrue returns how many of the conditions hold.
func CountTrue(conditions []bool) (n int) {
	for _, condition := range conditions {
		n += OneIf(condition)
	}
	return n
}

// Row returns row i of a row-major array whose rows have dim entries.
func Row[T any](rows []T, dim, i int) []T { return rows[i*dim : (i+1)*dim] }

// Resize returns a slice of n items, in the memory of items if that is enough.
// What they hold is unspecified.
func Resize[T any](items []T, n int) []T {
	if cap(items) < n {
		return make([]T, n, n+n/8)
	}
	return items[:n]
}

// Gather copies row index[n] of src, which has dim values, to dst[n*width:].
func Gather(dst []float64, width int, src []float64, dim int, index []int32) {
	switch dim {
	case 1:
		for n, i := range index {
			dst[n*width] = src[i]
		}
		return
	case 2:
		for n, i := range index {
			*(*[2]float64)(dst[n*width:]) = [2]float64(src[2*int(i):])
		}
		return
	}
	for n, i := range index {
		to := dst[n*width:][:dim]
		for k, v := range src[int(i)*dim:][:dim] {
			to[k] = v
		}
	}
}
