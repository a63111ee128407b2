package formula

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// opGather picks elements by a constant vector of checked indices, from 1.
var opGather = &op{
	func(s *step) {
		for i, index := range s.in[1] {
			s.out[i] = s.in[0][int(index)-1]
		}
	},
	func(s *step) {
		for i, index := range s.in[1] {
			s.inGrad[0][int(index)-1] += s.grad[i]
		}
	},
}

// opPick is opGather for indices that depend on the point, and picks rows of
// len(out)/len(indices) elements. A bad index gives NaN.
var opPick = &op{
	func(s *step) {
		for i := range s.out {
			if s.out[i] = math.NaN(); picked(s, i) >= 0 {
				s.out[i] = s.in[0][picked(s, i)]
			}
		}
	},
	func(s *step) {
		for i, g := range s.grad {
			if at := picked(s, i); at >= 0 {
				s.inGrad[0][at] += g
			}
		}
	},
}

// picked returns the place from which opPick takes element i, or −1.
func picked(s *step, i int) int {
	width := len(s.out) / len(s.in[1])
	index := s.in[1][i/width]
	if !isIndex(index, len(s.in[0])/width) {
		return -1
	}
	return (int(index)-1)*width + i%width
}

func isIndex(v float64, size int) bool { return v >= 1 && v <= float64(size) && v == math.Floor(v) }

var opCopy = &op{
	func(s *step) { copy(s.out, s.in[0]) },
	func(s *step) { addScaled(s.inGrad[0], 1, s.grad) },
}

// opSlice skips as many elements as its second operand says.
var opSlice = &op{
	func(s *step) { copy(s.out, s.in[0][int(s.in[1][0]):]) },
	func(s *step) { addScaled(s.inGrad[0][int(s.in[1][0]):][:len(s.grad)], 1, s.grad) },
}

var opConcat = &op{
	func(s *step) { copy(s.out[copy(s.out, s.in[0]):], s.in[1]) },
	func(s *step) {
		addScaled(s.inGrad[0], 1, s.grad)
		addScaled(s.inGrad[1], 1, s.grad[len(s.in[0]):])
	},
}

// opMatVec is a constant matrix times a vector.
var opMatVec = &op{
	func(s *step) {
		for i := range s.out {
			s.out[i] = portable.Dot(s.in[1], s.in[0][i*len(s.in[1]):])
		}
	},
	func(s *step) {
		for i, g := range s.grad {
			addScaled(s.inGrad[1], g, s.in[0][i*len(s.in[1]):])
		}
	},
}

var opCumSum = &op{
	func(s *step) {
		sum := 0.0
		for i, x := range s.in[0] {
			sum += x
			s.out[i] = sum
		}
	},
	func(s *step) {
		sum := 0.0
		for i := len(s.grad) - 1; i >= 0; i-- {
			sum += s.grad[i]
			s.inGrad[0][i] += sum
		}
	},
}

// opLargest is the largest element, or NaN if there is one.
var opLargest = &op{
	func(s *step) { s.out[0] = largest(s.in[0]) },
	func(s *step) {
		for i, x := range s.in[0] {
			if x == s.out[0] {
				s.inGrad[0][i] += s.grad[0]
				return
			}
		}
	},
}

func largest(x []float64) float64 {
	most := math.Inf(-1)
	for _, v := range x {
		most = max(most, v)
	}
	return most
}

var opLogSumExp = &op{
	func(s *step) {
		most, sum := largest(s.in[0]), 0.0
		if s.out[0] = most; math.IsInf(most, 0) {
			return
		}
		for _, x := range s.in[0] {
			sum += portable.Exp(x - most)
		}
		s.out[0] += portable.Log(sum)
	},
	func(s *step) {
		for i, x := range s.in[0] {
			s.inGrad[0][i] += weigh(s.grad[0], share(x, s.out[0]))
		}
	},
}

// opAll is 0 if some element is, else NaN if some element is, and else 1.
var opAll = &op{forward: func(s *step) {
	all := 1.0
	for _, x := range s.in[0] {
		all = and(all, x)
	}
	s.out[0] = all
}}
