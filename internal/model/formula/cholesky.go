package formula

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// The operations of multi_normal. They are written here because gonum's give other
// bits on other processors. A matrix of n rows is a vector of n² elements, in row order.

func rowsOf(matrix []float64) int { return int(math.Sqrt(float64(len(matrix)))) }

// symmetricAt allows for a matrix that was stored in single precision.
func symmetricAt(a []float64, n, i, j int) bool {
	return math.Abs(a[i*n+j]-a[j*n+i]) <= 1e-6*math.Sqrt(math.Abs(a[i*n+i]))*math.Sqrt(math.Abs(a[j*n+j]))
}

// opCholesky is the lower triangular L with L·Lᵀ = A. If A is not symmetric and
// positive definite, the diagonal is 0 from the row that shows it.
var opCholesky = &op{choleskyForward, choleskyBackward}

func choleskyForward(s *step) {
	const rounding = 0x1p-50
	a, l, n := s.in[0], s.out, rowsOf(s.out)
	clear(l)
	for i := range n {
		row := l[i*n:][:n]
		for j := range i {
			if !symmetricAt(a, n, i, j) {
				return
			}
			row[j] = (float64((a[i*n+j]+a[j*n+i])/2) - portable.Dot(row[:j], l[j*n:])) / l[j*n+j]
		}
		pivot := a[i*n+i] - portable.Dot(row[:i], row)
		if !(pivot > float64(n)*rounding*math.Abs(a[i*n+i])) {
			return
		}
		row[i] = math.Sqrt(pivot)
	}
}

// choleskyBackward undoes the steps of choleskyForward, last first, and uses up grad.
func choleskyBackward(s *step) {
	l, dl, da, n := s.out, s.grad, s.inGrad[0], rowsOf(s.out)
	if l[len(l)-1] == 0 {
		return
	}
	for i := n - 1; i >= 0; i-- {
		for j := i; j >= 0; j-- {
			g := dl[i*n+j] / l[j*n+j]
			if j == i {
				g /= 2
			} else {
				dl[j*n+j] -= float64(g * l[i*n+j])
			}
			da[i*n+j] += float64(g / 2)
			da[j*n+i] += float64(g / 2)
			addScaled(dl[i*n:][:j], -g, l[j*n:])
			addScaled(dl[j*n:][:j], -g, l[i*n:])
		}
	}
}

// solveLower replaces r with L⁻¹·r.
func solveLower(r, l []float64) {
	n := len(r)
	for i := range r {
		r[i] = (r[i] - portable.Dot(r[:i], l[i*n:])) / l[i*n+i]
	}
}

// opWhiten is L⁻¹·r, of r and L. Its backward uses up grad.
var opWhiten = &op{
	func(s *step) {
		copy(s.out, s.in[0])
		solveLower(s.out, s.in[1])
	},
	func(s *step) {
		l, n := s.in[1], len(s.out)
		for i := n - 1; i >= 0; i-- {
			if s.grad[i] == 0 {
				continue
			}
			s.grad[i] /= l[i*n+i]
			addScaled(s.grad[:i], -s.grad[i], l[i*n:])
			if dl := s.inGrad[1]; dl != nil {
				addScaled(dl[i*n:][:i+1], -s.grad[i], s.out)
			}
		}
		addScaled(s.inGrad[0], 1, s.grad)
	},
}
