package formula

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/cenlmc/cenlmc/internal/base/suggest"
)

// translator turns syntax trees into a graph.
type translator struct {
	*graph
	definitions   map[string]*source
	data          map[string]Data
	globals       map[string]*node   // nil while a definition is being translated
	elements      map[*node][]string // the labels of a vector's elements
	unconstrained map[*node]string   // the names of the parameters that are not simplexes
	terms         int
	impossible    error // the first constant that was found outside a law's support
}

// scope is a place in a source, with the names that let and laws have bound there.
type scope struct {
	*source
	name  string
	value *node
	outer *scope
	inLaw bool
}

func (s *scope) with(name string, value *node) *scope {
	return &scope{s.source, name, value, s, s.inLaw}
}

// mistake unwinds the translation, which is deeply recursive, to translateAll.
type mistake struct{ error }

func (s *scope) fail(at ast.Node, format string, args ...any) {
	panic(mistake{s.errorAt(at.Location().From, format, args...)})
}

func newTranslator(definitions map[string]*source, data map[string]Data) *translator {
	return &translator{
		graph: newGraph(), definitions: definitions, data: data,
		globals: map[string]*node{}, elements: map[*node][]string{}, unconstrained: map[*node]string{},
	}
}

// catch is deferred to turn a mistake into an error.
func catch(err *error) {
	switch r := recover().(type) {
	case nil:
	case mistake:
		*err = r.error
	default:
		panic(r)
	}
}

// translateAll returns the node of logp, and checks definitions that it does not use too.
func (t *translator) translateAll(logp *source) (result *node, err error) {
	defer catch(&err)
	top := &scope{source: logp}
	result = t.vector(top, logp.tree)
	for _, name := range slices.Sorted(maps.Keys(t.definitions)) {
		t.lookup(top, &ast.IdentifierNode{Value: name})
	}
	switch {
	case !result.scalar():
		top.fail(logp.tree, "this is a vector of %d elements, and logp must be one number; put sum( ) around each term that is a vector", result.size)
	case result.is(math.Inf(-1)) && t.impossible != nil:
		return nil, t.impossible
	}
	return result, nil
}

// numbers is translate where text will not do.
func (t *translator) numbers(s *scope, tree ast.Node) *node {
	n := t.translate(s, tree)
	if n.labels != nil {
		s.fail(tree, "this holds text, such as %.40q, which can only be an index, as in a[group], or be compared with a label", n.labels[0])
	}
	return n
}

// vector is numbers where a matrix will not do.
func (t *translator) vector(s *scope, tree ast.Node) *node {
	n := t.numbers(s, tree)
	if n.columns > 0 {
		s.fail(tree, isMatrix)
	}
	return n
}

func (t *translator) translate(s *scope, tree ast.Node) *node {
	if t.terms++; t.terms > MaxTerms {
		panic(mistake{fmt.Errorf("the formula has more than the limit of %d terms; use vectors", MaxTerms)})
	}
	n := t.dispatch(s, tree)
	t.checkMemory()
	return n
}

func (t *translator) checkMemory() {
	if t.values > MaxValues {
		panic(mistake{errors.New("the formula's intermediate vectors need more than the limit of 1 GiB")})
	}
}

func (t *translator) dispatch(s *scope, tree ast.Node) *node {
	switch tree := tree.(type) {
	case *ast.IntegerNode:
		return t.number(float64(tree.Value))
	case *ast.FloatNode:
		return t.number(tree.Value)
	case *ast.BoolNode:
		return t.number(truth(tree.Value))
	case *ast.IdentifierNode:
		return t.lookup(s, tree)
	case *ast.VariableDeclaratorNode:
		return t.translate(s.with(tree.Name, t.translate(s, tree.Value)), tree.Expr)
	case *ast.UnaryNode:
		return t.combine(s, tree, prefixOperators[tree.Operator], tree.Node)
	case *ast.BinaryNode:
		if n := t.compareLabel(s, tree); n != nil {
			return n
		}
		if f, ok := infixOperators[tree.Operator]; ok {
			return t.combine(s, tree, f, tree.Left, tree.Right)
		}
		s.fail(tree, "%s is not an operator in formulas", tree.Operator)
	case *ast.ConditionalNode:
		return t.combine(s, tree, conditional, tree.Cond, tree.Exp1, tree.Exp2)
	case *ast.BuiltinNode:
		return t.call(s, tree, tree.Name, tree.Arguments)
	case *ast.CallNode:
		if callee, ok := tree.Callee.(*ast.IdentifierNode); ok {
			return t.call(s, tree, callee.Value, tree.Arguments)
		}
		s.fail(tree, "functions have no prefix here: write exp(x), not np.exp(x)")
	case *ast.ArrayNode:
		return t.array(s, tree)
	case *ast.MemberNode:
		return t.index(s, tree)
	case *ast.SliceNode:
		return t.span(s, tree)
	case *ast.SequenceNode:
		s.fail(tree.Nodes[0], "this value is not used; join terms with +, or name it with let")
	}
	s.fail(tree, "this has no meaning in a formula")
	return nil
}

func (t *translator) lookup(s *scope, at *ast.IdentifierNode) *node {
	name := at.Value
	for local := s; local != nil; local = local.outer {
		if local.name == name {
			return local.value
		}
	}
	if s.inLaw {
		return t.number(constants[name])
	}
	n, seen := t.globals[name]
	switch data, definition := t.data[name], t.definitions[name]; {
	case seen && n == nil:
		s.fail(at, "%q is defined in terms of itself", name)
	case seen:
	case definition != nil:
		t.globals[name] = nil
		n = t.translate(&scope{source: definition}, definition.tree)
	case len(data.Values) > 0:
		n = &node{size: len(data.Values), value: data.Values, columns: data.Columns, labels: data.Labels}
	case IsConstant(name):
		n = t.number(constants[name])
	default:
		s.fail(at, "unknown name %.100q%s", name, suggest.Hint(name, t.knownNames(s)))
	}
	t.globals[name] = n
	return n
}

func (t *translator) knownNames(s *scope) []string {
	names := slices.Collect(maps.Keys(t.globals))
	names = slices.AppendSeq(names, maps.Keys(t.definitions))
	names = slices.AppendSeq(names, maps.Keys(t.data))
	for local := s; local.outer != nil; local = local.outer {
		names = append(names, local.name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
