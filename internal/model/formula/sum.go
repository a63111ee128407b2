package formula

import "math"

// sum adds the elements of a. It moves the sum inwards, past additions, scalar
// factors and tests of a law's support, so that scalars and data leave the loop.
func (g *graph) sum(a *node) *node {
	if a.scalar() {
		return a
	}
	if g.sums[a] == nil {
		g.sums[a] = g.sumInwards(a)
	}
	return g.sums[a]
}

func (g *graph) sumInwards(a *node) *node {
	x, y, z := a.args[0], a.args[1], a.args[2]
	switch {
	case a.op == opScale:
		return g.mul(x, g.sum(y))
	case a.op == opScaleAdd:
		return g.add(g.mul(x, g.sum(y)), g.sumOver(a.size, z))
	case a.op == opMul:
		return g.dot(x, y)
	case a.op == opWeigh && y.scalar():
		return g.each(opWeigh, g.sum(x), y)
	case a.op == opWhere && z.is(math.Inf(-1)):
		return g.where(g.all(x), g.sumOver(a.size, y), z)
	}
	return g.apply(opSum, 1, a)
}

func (g *graph) mean(a *node) *node { return g.div(g.sum(a), g.number(float64(a.size))) }

// sd is the sample standard deviation, with n − 1 below.
func (g *graph) sd(a *node) *node {
	deviation := g.sub(a, g.mean(a))
	return g.each(opSqrt, g.div(g.sum(g.mul(deviation, deviation)), g.number(float64(a.size-1))))
}

// sumOver is the sum of a, which stands for size elements if it is a scalar.
func (g *graph) sumOver(size int, a *node) *node {
	if a.scalar() {
		return g.mul(g.number(float64(size)), a)
	}
	return g.sum(a)
}

// dot is the sum of the products of two vectors of one size.
func (g *graph) dot(a, b *node) *node {
	switch {
	case a == b && a.op == opScale:
		return g.mul(a.args[0], g.mul(a.args[0], g.dot(a.args[1], a.args[1])))
	case a == b && a.op == opScaleAdd:
		return g.sumSquares(a.args[0], a.args[1], a.args[2])
	}
	return g.apply(opDot, 1, a, b)
}

// sumSquares is the sum of (k·m + c)². The residuals of data from a straight line
// take one pass.
func (g *graph) sumSquares(k, m, c *node) *node {
	slope, x, intercept := m.args[0], m.args[1], m.args[2]
	if m.op == opScaleAdd && x.constant() && intercept.scalar() && c.constant() && !c.scalar() {
		return g.apply(opLineSquares, 1, g.mul(k, slope), x, g.mul(k, intercept), c)
	}
	return g.apply(opSumSquares, 1, k, m, c)
}

// all is 1 if no element of a is 0.
func (g *graph) all(a *node) *node {
	if a.scalar() {
		return a
	}
	return g.apply(opAll, 1, a)
}
