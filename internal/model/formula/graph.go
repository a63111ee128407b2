package formula

import "math"

// node is a vector in the graph. A scalar is a vector of size 1, and stands for
// each element beside a longer one.
type node struct {
	op      *op // nil for a constant or an input
	args    [4]*node
	size    int
	value   []float64 // of a constant
	columns int       // of a matrix
	labels  []string  // of a constant that is text, whose values are positions among them
	offset  int       // of an input, in the point
	active  bool      // it may have a derivative other than zero
}

func (n *node) constant() bool { return n.value != nil }
func (n *node) scalar() bool   { return n.size == 1 }

// is reports whether n is the scalar constant v.
func (n *node) is(v float64) bool { return n.constant() && n.scalar() && n.value[0] == v }

// graph builds nodes. It builds each only once, and computes those that do not
// depend on the point. Its callers see to it that sizes agree.
type graph struct {
	nodes   map[nodeKey]*node
	numbers map[uint64]*node
	sums    map[*node]*node
	values  int // elements of all the nodes; past MaxValues nothing is computed
}

type nodeKey struct {
	op   *op
	args [4]*node
}

func newGraph() *graph {
	return &graph{nodes: map[nodeKey]*node{}, numbers: map[uint64]*node{}, sums: map[*node]*node{}}
}

func (g *graph) input(offset, size int, active bool) *node {
	return &node{size: size, offset: offset, active: active}
}

func (g *graph) number(v float64) *node {
	bits := math.Float64bits(v)
	if g.numbers[bits] == nil {
		g.numbers[bits] = &node{size: 1, value: []float64{v}}
	}
	return g.numbers[bits]
}

// apply returns the node of the given size that op makes of args.
func (g *graph) apply(op *op, size int, args ...*node) *node {
	key := nodeKey{op: op}
	copy(key.args[:], args)
	if n := g.nodes[key]; n != nil {
		return n
	}
	n := &node{op: op, args: key.args, size: size}
	g.values += size
	constant := g.values <= MaxValues
	var s step
	for i, arg := range args {
		n.active = n.active || arg.active && op.backward != nil
		constant = constant && arg.constant()
		s.in[i] = arg.value
	}
	if constant {
		s.out = make([]float64, size)
		op.forward(&s)
		n = &node{size: size, value: s.out}
	}
	g.nodes[key] = n
	return n
}

// each applies an operation that works element by element.
func (g *graph) each(op *op, args ...*node) *node {
	size := 1
	for _, arg := range args {
		size = max(size, arg.size)
	}
	return g.apply(op, size, args...)
}

// add folds a scalar factor of either term into the same pass.
func (g *graph) add(a, b *node) *node {
	if a.size < b.size || a.size == b.size && b.op == opScale {
		a, b = b, a
	}
	switch {
	case b.is(0):
		return a
	case a.scalar() && (a.is(math.Inf(-1)) && !b.constant() || b.is(math.Inf(-1)) && !a.constant()):
		return g.number(math.Inf(-1))
	case a.op == opScale:
		return g.each(opScaleAdd, a.args[0], a.args[1], b)
	}
	return g.each(opScaleAdd, g.number(1), a, b)
}

func (g *graph) neg(a *node) *node    { return g.mul(g.number(-1), a) }
func (g *graph) sub(a, b *node) *node { return g.add(a, g.neg(b)) }

func (g *graph) mul(a, b *node) *node {
	if a.size > b.size {
		a, b = b, a
	}
	switch {
	case !a.scalar():
		return g.each(opMul, a, b)
	case a.is(1):
		return b
	case b.op == opScale && (a.is(-1) || b.args[0].is(-1)):
		return g.each(opScale, g.each(opScale, a, b.args[0]), b.args[1])
	}
	return g.each(opScale, a, b)
}

// div multiplies a vector by the reciprocal of a scalar, except among
// constants, where a whole quotient may be wanted as an index.
func (g *graph) div(a, b *node) *node {
	if b.scalar() && !a.scalar() && (!a.constant() || !b.constant()) {
		return g.mul(g.each(opDiv, g.number(1), b), a)
	}
	return g.each(opDiv, a, b)
}

func (g *graph) pow(a, b *node) *node {
	switch {
	case b.is(1):
		return a
	case b.is(2):
		return g.mul(a, a)
	case b.is(3):
		return g.mul(a, g.mul(a, a))
	case b.is(4):
		return g.mul(g.mul(a, a), g.mul(a, a))
	case b.is(0.5):
		return g.each(opSqrt, a)
	}
	return g.each(opPow, a, b)
}

// log undoes exp, so that neither can overflow.
func (g *graph) log(a *node) *node {
	if a.op == opExp {
		return a.args[0]
	}
	return g.each(opLog, a)
}

// where is a where the condition is not 0, and b where it is.
func (g *graph) where(condition, a, b *node) *node {
	switch {
	case condition.is(1) && a.size >= b.size:
		return a
	case condition.is(0) && b.size >= a.size, condition.scalar() && a.is(math.Inf(-1)) && b.is(math.Inf(-1)):
		return b
	}
	return g.each(opWhere, condition, a, b)
}

// concat joins one or more vectors end to end.
func (g *graph) concat(parts []*node) *node {
	if len(parts) == 1 {
		return parts[0]
	}
	a, b := g.concat(parts[:len(parts)/2]), g.concat(parts[len(parts)/2:])
	return g.apply(opConcat, a.size+b.size, a, b)
}

// slice returns size elements of a, after the first skip.
func (g *graph) slice(a *node, skip, size int) *node {
	if a.op == nil && !a.constant() {
		return g.input(a.offset+skip, size, a.active)
	}
	if a.constant() {
		return &node{size: size, value: a.value[skip : skip+size]}
	}
	// The third argument only tells slices of different sizes apart.
	return g.apply(opSlice, size, a, g.number(float64(skip)), g.number(float64(size)))
}
