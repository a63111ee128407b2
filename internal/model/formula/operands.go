package formula

import "github.com/expr-lang/expr/ast"

const isMatrix = "this is a matrix, where a vector is needed; multiply it, as in dot(X, beta), or take a row, as in X[1]"

// operands translates vectors that are to be combined element by element.
func (t *translator) operands(s *scope, at ast.Node, trees ...ast.Node) []*node {
	nodes := make([]*node, len(trees))
	for i, tree := range trees {
		nodes[i] = t.vector(s, tree)
	}
	checkShapes(s, at, nodes)
	return nodes
}

// combine applies f to trees. If it works element by element they may be matrices.
func (t *translator) combine(s *scope, at ast.Node, f function, trees ...ast.Node) *node {
	if f.ofVector {
		return f.build(t.graph, t.operands(s, at, trees...))
	}
	nodes, columns := make([]*node, len(trees)), 0
	for i, tree := range trees {
		nodes[i] = t.numbers(s, tree)
		columns = max(columns, nodes[i].columns)
	}
	checkShapes(s, at, nodes)
	result := f.build(t.graph, nodes)
	if columns == 0 {
		return result
	}
	return t.shape(result, columns)
}

// checkShapes refuses nodes that differ in shape, unless they are scalars.
func checkShapes(s *scope, at ast.Node, nodes []*node) {
	var first *node
	for _, n := range nodes {
		switch {
		case n.scalar():
		case first == nil:
			first = n
		case n.columns != first.columns, n.columns > 0 && n.size != first.size:
			s.fail(at, "a matrix combines only with a number, or with a matrix of its own shape; to multiply a vector write dot(X, beta)")
		case n.size != first.size:
			s.fail(at, "vectors of %d and %d elements cannot be combined", first.size, n.size)
		}
	}
}

// matrix is matrix(row, row, …).
func (t *translator) matrix(s *scope, at ast.Node, trees []ast.Node) *node {
	rows := make([]*node, len(trees))
	for i, tree := range trees {
		if rows[i] = t.vector(s, tree); rows[i].size != rows[0].size {
			s.fail(tree, "this row has %d numbers, and the first row has %d", rows[i].size, rows[0].size)
		}
	}
	if len(rows) == 0 {
		s.fail(at, "a matrix needs at least one row")
	}
	return t.shape(t.concat(rows), rows[0].size)
}

// shape returns the elements of a as a matrix. That is a node of its own, as a may be shared.
func (g *graph) shape(a *node, columns int) *node {
	matrix := g.apply(opCopy, a.size, a, g.number(float64(columns)))
	matrix.columns = columns
	return matrix
}
