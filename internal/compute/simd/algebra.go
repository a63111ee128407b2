package simd

import "math"

// VectorLanes is the length of a Vector.
const VectorLanes = 8

// Vector holds one number from each of several independent problems.
type Vector = [VectorLanes]float64

// Algebra has the kernels of dense linear algebra on several problems at once.
// Lanes never mix, every product is rounded, and sums run in order. No kernel
// checks a length: the other slices must be as long as a.
type Algebra struct {
	Multiply  func(dst, a, b []Vector)                        // dst = a·b
	Scale     func(dst, a []Vector, by *Vector)               // dst = a·by
	AddScaled func(dst, a []Vector, by *Vector)               // dst += a·by
	Falloff   func(dst, a []Vector, by *Vector, soft float64) // dst = 1/(√a·by + soft)
	Dot       func(sum *Vector, a, b []Vector)                // sum = Σ a·b

	// Tile adds a[i*across + m*down]·b[j*across + m*down] to c[i*row + j], for i
	// and j below 4 and m below depth.
	Tile func(c []Vector, row int, a, b []Vector, across, down, depth int)
}

func algebraGo() Algebra { return Algebra{multiplyGo, scaleGo, addScaledGo, falloffGo, dotGo, tileGo} }

func multiplyGo(dst, a, b []Vector) {
	for i := range a {
		product(&dst[i], &a[i], &b[i])
	}
}

func scaleGo(dst, a []Vector, by *Vector) {
	for i := range a {
		product(&dst[i], &a[i], by)
	}
}

func product(dst, a, b *Vector) {
	dst[0], dst[1], dst[2], dst[3] = a[0]*b[0], a[1]*b[1], a[2]*b[2], a[3]*b[3]
	dst[4], dst[5], dst[6], dst[7] = a[4]*b[4], a[5]*b[5], a[6]*b[6], a[7]*b[7]
}

func addScaledGo(dst, a []Vector, by *Vector) {
	for i := range a {
		sum, v := &dst[i], &a[i]
		for lane := range sum {
			sum[lane] += float64(v[lane] * by[lane])
		}
	}
}

func falloffGo(dst, a []Vector, by *Vector, soft float64) {
	for i := range a {
		for lane := range by {
			dst[i][lane] = 1 / (float64(math.Sqrt(a[i][lane])*by[lane]) + soft)
		}
	}
}

func dotGo(sum *Vector, a, b []Vector) {
	*sum = Vector{}
	addProducts(sum, a, b, 1, len(a))
}

func tileGo(c []Vector, row int, a, b []Vector, across, down, depth int) {
	for i := range 4 {
		for j := range 4 {
			addProducts(&c[i*row+j], a[i*across:], b[j*across:], down, depth)
		}
	}
}

// addProducts adds a[m*down]·b[m*down] to sum, for m below depth.
func addProducts(sum *Vector, a, b []Vector, down, depth int) {
	s0, s1, s2, s3, s4, s5, s6, s7 := sum[0], sum[1], sum[2], sum[3], sum[4], sum[5], sum[6], sum[7]
	for m := range depth {
		u, v := &a[m*down], &b[m*down]
		s0, s1, s2, s3 = s0+float64(u[0]*v[0]), s1+float64(u[1]*v[1]), s2+float64(u[2]*v[2]), s3+float64(u[3]*v[3])
		s4, s5, s6, s7 = s4+float64(u[4]*v[4]), s5+float64(u[5]*v[5]), s6+float64(u[6]*v[6]), s7+float64(u[7]*v[7])
	}
	*sum = Vector{s0, s1, s2, s3, s4, s5, s6, s7}
}
