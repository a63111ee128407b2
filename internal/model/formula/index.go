package formula

import (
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
	if label, ok := tree.Property.(*ast.StringNode); ok {
		return t.element(s, tree, label)
	}
	a, index := t.numbers(s, tree.Node), t.translate(s, tree.Property)
	width := max(a.columns, 1)
	if index.labels != nil {
		t.label(s, tree.Property, a, index.labels)
	}
	t.checkIndices(s, tree.Property, index, a.size/width)
	switch {
	case a.columns > 0 && !index.scalar():
		s.fail(tree, "a matrix is indexed by one row at a time")
	case !index.constant():
		return t.apply(opPick, index.size*width, a, index)
	case index.scalar():
		return t.slice(a, (int(index.value[0])-1)*width, width)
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
		index := t.vector(s, given)
		if !index.scalar() || !index.constant() {
			s.fail(given, "the end of a range must be one number, and cannot depend on the parameters")
		}
		t.checkIndices(s, given, index, a.size)
		return int(index.value[0])
	}
	from, to := end(tree.From, 1), end(tree.To, a.size)
	if from > to {
		s.fail(tree, "the range from %d to %d is empty", from, to)
	}
	return t.slice(a, from-1, to-from+1)
}

// checkIndices refuses an index that varies smoothly, or a constant one whose
// elements are not whole numbers from 1 to size.
func (t *translator) checkIndices(s *scope, tree ast.Node, index *node, size int) {
	switch {
	case index.active:
		s.fail(tree, "an index cannot depend on the parameters, except on those with integer = true")
	case index.columns > 0:
		s.fail(tree, "a matrix cannot be an index")
	}
	for i, v := range index.value {
		switch {
		case isIndex(v, size):
		case index.scalar():
			s.fail(tree, "the index is %v, and must be a whole number from 1 to %d", v, size)
		case v == 0:
			s.fail(tree, "element %d of the index is 0, and must be from 1 to %d; add 1 to an index that counts from 0", i+1, size)
		default:
			s.fail(tree, "element %d of the index is %v, and must be a whole number from 1 to %d", i+1, v, size)
		}
	}
}
