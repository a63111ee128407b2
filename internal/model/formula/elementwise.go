package formula

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// broadcast returns the mask that turns an element's index into an index of x:
// a scalar stands for every element.
func broadcast(x []float64) int {
	if len(x) == 1 {
		return 0
	}
	return -1
}

// unary makes an op of y = f(x) and its derivative, which is nil if it is 0.
func unary(f func(x float64) float64, df func(x, y float64) float64) *op {
	o := &op{forward: func(s *step) {
		for i, x := range s.in[0] {
			s.out[i] = f(x)
		}
	}}
	if df != nil {
		o.backward = func(s *step) {
			for i, g := range s.grad {
				if g != 0 {
					s.inGrad[0][i] += float64(g * df(s.in[0][i], s.out[i]))
				}
			}
		}
	}
	return o
}

// binary makes an op of y = f(a, b) and either both its partial derivatives or none.
func binary(f func(a, b float64) float64, partials ...func(a, b, y float64) float64) *op {
	o := &op{forward: func(s *step) {
		a, b := s.in[0], s.in[1]
		maskA, maskB := broadcast(a), broadcast(b)
		for i := range s.out {
			s.out[i] = f(a[i&maskA], b[i&maskB])
		}
	}}
	if partials != nil {
		o.backward = func(s *step) {
			a, b := s.in[0], s.in[1]
			maskA, maskB := broadcast(a), broadcast(b)
			for side, partial := range partials {
				grad, mask := s.inGrad[side], broadcast(s.in[side])
				for i := 0; grad != nil && i < len(s.grad); i++ {
					if g := s.grad[i]; g != 0 {
						grad[i&mask] += float64(g * partial(a[i&maskA], b[i&maskB], s.out[i]))
					}
				}
			}
		}
	}
	return o
}

var (
	opExp      = unary(portable.Exp, func(_, y float64) float64 { return y })
	opLog      = unary(portable.Log, func(x, _ float64) float64 { return 1 / x })
	opSqrt     = unary(math.Sqrt, func(_, y float64) float64 { return 0.5 / y })
	opInvLogit = unary(invLogit, func(x, y float64) float64 { return y * invLogit(-x) })
	opLogGamma = unary(logGamma, func(x, _ float64) float64 { return mathext.Digamma(x) })

	opDiv = binary(func(a, b float64) float64 { return a / b },
		func(_, b, _ float64) float64 { return 1 / b },
		func(_, b, y float64) float64 { return -y / b })
	opPow = binary(math.Pow,
		func(a, b, _ float64) float64 { return weigh(b, math.Pow(a, b-1)) },
		func(a, _, y float64) float64 { return weigh(y, portable.Log(a)) })
	opWeigh = binary(weigh,
		func(_, x, _ float64) float64 { return x },
		func(w, _, _ float64) float64 { return w })
	opMax = binary(func(a, b float64) float64 { return max(a, b) },
		func(a, b, _ float64) float64 { return truth(a >= b) },
		func(a, b, _ float64) float64 { return truth(a < b) })
	opLogAddExp = binary(logAddExp,
		func(a, _, y float64) float64 { return share(a, y) },
		func(_, b, y float64) float64 { return share(b, y) })
	opLogRising = binary(logRising,
		func(a, n, _ float64) float64 { return mathext.Digamma(a+n) - mathext.Digamma(a) },
		func(a, n, _ float64) float64 { return mathext.Digamma(a + n) })
	opAnd = binary(and)
)

// opWhere picks its second operand where the first is not 0, and else its third.
var opWhere = &op{
	func(s *step) {
		condition, a, b := s.in[0], s.in[1], s.in[2]
		mask, maskA, maskB := broadcast(condition), broadcast(a), broadcast(b)
		if mask == 0 && condition[0] == 1 && len(a) == len(s.out) {
			copy(s.out, a)
			return
		}
		for i := range s.out {
			switch c := condition[i&mask]; {
			case c == 0:
				s.out[i] = b[i&maskB]
			case math.IsNaN(c):
				s.out[i] = c
			default:
				s.out[i] = a[i&maskA]
			}
		}
	},
	func(s *step) {
		mask := broadcast(s.in[0])
		for i, g := range s.grad {
			grad := s.inGrad[1]
			if s.in[0][i&mask] == 0 {
				grad = s.inGrad[2]
			}
			if grad != nil {
				grad[i&broadcast(grad)] += g
			}
		}
	},
}

// comparison makes an op that gives 1 or 0. It passes NaN on, so that a law does
// not report a NaN as a point outside its support.
func comparison(holds func(a, b float64) bool) *op {
	return binary(func(a, b float64) float64 {
		if math.IsNaN(a) || math.IsNaN(b) {
			return math.NaN()
		}
		return truth(holds(a, b))
	})
}

// predicate is comparison with one operand.
func predicate(holds func(x float64) bool) *op {
	return unary(func(x float64) float64 {
		if math.IsNaN(x) {
			return x
		}
		return truth(holds(x))
	}, nil)
}
