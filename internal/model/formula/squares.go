package formula

// opSumSquares is the sum of (k·x + c)², with the operands of opScaleAdd. It is
// what remains of a normal likelihood once its scale is outside the sum.
var opSumSquares = &op{sumSquaresForward, sumSquaresBackward}

func sumSquaresForward(s *step) {
	k, x, c := s.in[0][0], s.in[1], s.in[2]
	var even, odd float64
	i := 1
	if len(c) == 1 {
		for shift := c[0]; i < len(x); i += 2 {
			p, q := float64(k*x[i-1])+shift, float64(k*x[i])+shift
			even, odd = even+float64(p*p), odd+float64(q*q)
		}
	} else {
		for c := c[:len(x)]; i < len(x); i += 2 {
			p, q := float64(k*x[i-1])+c[i-1], float64(k*x[i])+c[i]
			even, odd = even+float64(p*p), odd+float64(q*q)
		}
	}
	if i == len(x) {
		p := float64(k*x[i-1]) + c[len(c)-1]
		even += float64(p * p)
	}
	s.out[0] = even + odd
}

func sumSquaresBackward(s *step) {
	g := 2 * s.grad[0]
	if g == 0 {
		return
	}
	k, x, c := s.in[0][0], s.in[1], s.in[2]
	dk, dx, dc := s.inGrad[0], s.inGrad[1], s.inGrad[2]
	addResiduals(dx, g*k, k, x, c)
	if len(dc) > 1 {
		addResiduals(dc, g, k, x, c)
	}
	if dk == nil && len(dc) != 1 {
		return
	}
	var sum, moment float64
	mask := broadcast(c)
	for i, x := range x {
		residual := float64(k*x) + c[i&mask]
		sum, moment = sum+residual, moment+float64(residual*x)
	}
	if dk != nil {
		dk[0] += float64(g * moment)
	}
	if len(dc) == 1 {
		dc[0] += float64(g * sum)
	}
}

// addResiduals adds g·(k·x + c) to dst, which may be nil.
func addResiduals(dst []float64, g, k float64, x, c []float64) {
	x = x[:len(dst)]
	if len(c) == 1 {
		shift := c[0]
		for i := range dst {
			dst[i] += float64(g * (float64(k*x[i]) + shift))
		}
		return
	}
	c = c[:len(dst)]
	for i := range dst {
		dst[i] += float64(g * (float64(k*x[i]) + c[i]))
	}
}

// opLineSquares is the sum of (b·x + a + y)², for scalars b and a and constant
// vectors x and y.
var opLineSquares = &op{
	func(s *step) {
		b, x, a, y := s.in[0][0], s.in[1], s.in[2][0], s.in[3]
		y = y[:len(x)]
		sum := 0.0
		for i, x := range x {
			residual := float64(b*x) + a + y[i]
			sum += float64(residual * residual)
		}
		s.out[0] = sum
	},
	func(s *step) {
		b, x, a, y := s.in[0][0], s.in[1], s.in[2][0], s.in[3]
		y = y[:len(x)]
		var sum, moment float64
		for i, x := range x {
			residual := float64(b*x) + a + y[i]
			sum, moment = sum+residual, moment+float64(residual*x)
		}
		if db := s.inGrad[0]; db != nil {
			db[0] += weigh(2*s.grad[0], moment)
		}
		if da := s.inGrad[2]; da != nil {
			da[0] += weigh(2*s.grad[0], sum)
		}
	},
}
