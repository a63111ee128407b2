package formula

import (
	"math"

	"github.com/expr-lang/expr/ast"
)

// array is [a, b, …].
func (t *translator) array(s *scope, tree *ast.ArrayNode) *node {
	if len(tree.Nodes) == 0 {
		s.fail(tree, "a vector needs at least one element")
	}
	parts := make([]*node, len(tree.Nodes))
	for i, element := range tree.Nodes {
		parts[i] = t.vector(s, element)
	}
	return t.concat(parts)
}

// index is a[i], where i may be a vector. Of a matrix it takes a row.
func (t *translator) index(s *scope, tree *ast.MemberNode) *node {
	if _, dotted := tree.Property.(*ast.StringNode); dotted {
		s.fail(tree, "a name has no dots or quotes; write a column such as mom.iq as mom_iq")
	}
	a := t.translate(s, tree.Node)
	width := max(a.columns, 1)
	index := t.indices(s, tree.Property, a.size/width)
	switch {
	case index.scalar():
		return t.slice(a, (int(index.value[0])-1)*width, width)
	case a.columns > 0:
		s.fail(tree, "a matrix is indexed by one row at a time")
	}
	return t.apply(opGather, index.size, a, index)
}

// span is a[from:to], with both ends included.
func (t *translator) span(s *scope, tree *ast.SliceNode) *node {
	a := t.vector(s, tree.Node)
	end := func(given ast.Node, otherwise int) int {
		if given == nil {
			return otherwise
		}
		index := t.indices(s, given, a.size)
		if !index.scalar() {
			s.fail(given, "the end of a range must be one number")
		}
		return int(index.value[0])
	}
	from, to := end(tree.From, 1), end(tree.To, a.size)
	if from > to {
		s.fail(tree, "the range from %d to %d is empty", from, to)
	}
	return t.slice(a, from-1, to-from+1)
}

// indices translates a constant whose elements are whole numbers from 1 to size.
func (t *translator) indices(s *scope, tree ast.Node, size int) *node {
	index := t.vector(s, tree)
	if !index.constant() {
		s.fail(tree, "an index cannot depend on the parameters")
	}
	for i, v := range index.value {
		switch {
		case v >= 1 && v <= float64(size) && v == math.Floor(v):
		case index.scalar():
			s.fail(tree, "the index is %v, and must be a whole number from 1 to %d", v, size)
		default:
			s.fail(tree, "element %d of the index is %v, and must be a whole number from 1 to %d", i+1, v, size)
		}
	}
	return index
}
