package formula

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// op is an operation on vectors. forward sets out from in. backward adds to each
// inGrad that is not nil its share of grad; an op without one has derivative 0.
//
// An element whose grad is 0 passes nothing back, even where its derivative is
// not finite: it lies in a branch that was not taken.
//
// Products are converted before they are added, which keeps compilers from
// fusing the two and so from changing the bits.
type op struct {
	forward, backward func(*step)
}

// step is an op bound to its operands and their adjoints.
type step struct {
	*op
	out, grad  []float64
	in, inGrad [4][]float64
}

// opScale is k·x for a scalar k.
var opScale = &op{
	func(s *step) {
		k, out := s.in[0][0], s.out
		for i, x := range s.in[1][:len(out)] {
			out[i] = k * x
		}
	},
	scaleBackward,
}

func scaleBackward(s *step) {
	if s.inGrad[0] != nil {
		s.inGrad[0][0] += weighedSum(s.grad, s.in[1])
	}
	addScaled(s.inGrad[1], s.in[0][0], s.grad)
}

// opScaleAdd is k·x + c, for a scalar k and a c that is no longer than x.
var opScaleAdd = &op{
	func(s *step) {
		k, out := s.in[0][0], s.out
		x, c := s.in[1][:len(out)], s.in[2]
		if len(c) == 1 {
			shift := c[0]
			for i := range out {
				out[i] = float64(k*x[i]) + shift
			}
			return
		}
		c = c[:len(out)]
		for i := range out {
			out[i] = float64(k*x[i]) + c[i]
		}
	},
	func(s *step) {
		scaleBackward(s)
		if dc := s.inGrad[2]; len(dc) == 1 {
			dc[0] += total(s.grad)
		} else {
			addScaled(dc, 1, s.grad)
		}
	},
}

// opMul is the product of two vectors of one size.
var opMul = &op{
	func(s *step) {
		out, a, b := s.out, s.in[0][:len(s.out)], s.in[1][:len(s.out)]
		for i := range out {
			out[i] = a[i] * b[i]
		}
	},
	func(s *step) {
		for side, grad := range s.inGrad[:2] {
			other := s.in[1-side]
			for i := range grad {
				grad[i] += weigh(s.grad[i], other[i])
			}
		}
	},
}

var opSum = &op{
	func(s *step) { s.out[0] = total(s.in[0]) },
	func(s *step) {
		g, grad := s.grad[0], s.inGrad[0]
		for i := range grad {
			grad[i] += g
		}
	},
}

var opDot = &op{
	func(s *step) { s.out[0] = portable.Dot(s.in[0], s.in[1]) },
	func(s *step) {
		if g := s.grad[0]; g != 0 {
			addScaled(s.inGrad[0], g, s.in[1])
			addScaled(s.inGrad[1], g, s.in[0])
		}
	},
}

// weigh is w·x, and 0 if w is, whatever x.
func weigh(w, x float64) float64 {
	if w == 0 {
		return 0
	}
	return float64(w * x)
}

// addScaled adds weigh(x, k) to each element of dst, which may be nil.
func addScaled(dst []float64, k float64, x []float64) {
	x = x[:len(dst)]
	if math.IsNaN(k - k) {
		for i := range dst {
			dst[i] += weigh(x[i], k)
		}
		return
	}
	for i := range dst {
		dst[i] += float64(k * x[i])
	}
}

func weighedSum(w, x []float64) float64 {
	sum := portable.Dot(w, x)
	if math.IsNaN(sum) {
		sum = 0
		for i := range w {
			sum += weigh(w[i], x[i])
		}
	}
	return sum
}

// total keeps four sums going, since each addition waits for the last.
func total(x []float64) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+x[0], b+x[1], c+x[2], d+x[3]
	}
	for _, v := range x {
		a += v
	}
	return (a + b) + (c + d)
}
