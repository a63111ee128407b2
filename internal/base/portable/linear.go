package portable

// The sums here have a fixed order and no fused products. Those of gonum make no
// such promise.

// Dot returns the inner product of a with the start of b.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	var s0, s1, s2, s3 float64
	i := 0
	for ; i+4 <= len(a); i += 4 {
		x, y := a[i:i+4:i+4], b[i:i+4:i+4]
		s0 += float64(x[0] * y[0])
		s1 += float64(x[1] * y[1])
		s2 += float64(x[2] * y[2])
		s3 += float64(x[3] * y[3])
	}
	for ; i < len(a); i++ {
		s0 += float64(a[i] * b[i])
	}
	return (s0 + s1) + (s2 + s3)
}

// AddScaled adds c times the start of x to dst.
func AddScaled(dst []float64, c float64, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] += float64(c * v)
	}
}
