package formula

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/cenlmc/cenlmc/internal/base/suggest"
)

func (t *translator) call(s *scope, at ast.Node, name string, trees []ast.Node) *node {
	if l, ok := laws[name]; ok {
		if len(trees) != len(parsedLaws()[name].arguments) {
			s.fail(at, "%s is called with %d arguments; write %s(%s), with the value first", name, len(trees), name, l.arguments)
		}
		return t.law(s, at, name, t.operands(s, at, trees...))
	}
	switch name {
	case "dot":
		return t.product(s, at, trees)
	case "matrix":
		return t.matrix(s, at, trees)
	case "multi_normal":
		return t.multiNormal(s, at, trees)
	}
	forms := functions[name]
	if forms == nil && s.inLaw {
		forms = lawFunctions[name]
	}
	if forms == nil {
		s.fail(at, "unknown function %.100q%s", name, functionHint(name))
	}
	var arities []string
	for _, f := range forms {
		if f.arity == len(trees) {
			return t.combine(s, at, f, trees...)
		}
		arities = append(arities, strconv.Itoa(f.arity))
	}
	s.fail(at, "%s is called with %d arguments, and takes %s", name, len(trees), strings.Join(arities, " or "))
	return nil
}

func functionNames() []string {
	return slices.Concat(slices.Sorted(maps.Keys(laws)), slices.Sorted(maps.Keys(functions)), []string{"dot", "matrix", "multi_normal"})
}

func functionHint(name string) string {
	name = strings.TrimSuffix(strings.TrimSuffix(name, "_lpdf"), "_lpmf")
	if ours, ok := otherNames[name]; ok {
		name = ours
	}
	return suggest.Hint(name, functionNames())
}

// law translates the named law's own formula, with its arguments bound.
func (t *translator) law(caller *scope, at ast.Node, name string, args []*node) *node {
	if l, last := laws[name], args[len(args)-1]; l.link != nil && last.op == l.link {
		name, args[len(args)-1] = l.linked, last.args[0]
	}
	parsed := parsedLaws()[name]
	if laws[name].joint {
		t.checkJoint(caller, at, name, args[slices.Index(parsed.arguments, "p")])
	}
	s := &scope{source: parsed.density, inLaw: true}
	for i, argument := range parsed.arguments {
		s = s.with(argument, args[i])
	}
	result := t.translate(s, parsed.density.tree)
	for _, condition := range parsed.conditions {
		holds := t.translate(s, condition.tree)
		failing := slices.IndexFunc(holds.value, func(v float64) bool { return v != 1 })
		if laws[name].joint {
			holds = t.all(holds)
		}
		if holds.constant() && failing < 0 && holds.size <= result.size {
			continue
		}
		if failing >= 0 && t.impossible == nil {
			culprit := describe(parsed.arguments, args, condition.names, failing)
			if strings.Contains(string(condition.text), "sum(") {
				culprit = "the sum is not 1"
			}
			t.impossible = caller.errorAt(at.Location().From, "logp is -inf everywhere, because %s(%s) needs %s, but %s",
				name, laws[name].arguments, string(condition.text), culprit)
		}
		result = t.where(holds, result, t.number(math.Inf(-1)))
	}
	return result
}

// checkJoint refuses a p that cannot hold the probabilities of a joint law.
func (t *translator) checkJoint(s *scope, at ast.Node, law string, p *node) {
	switch name := t.unconstrained[p]; {
	case name != "":
		s.fail(at, "%s needs %s to sum to 1, so give it a size and simplex = true", law, name)
	case p.scalar():
		s.fail(at, "%s needs a vector of probabilities, and was given one number", law)
	}
}

// describe gives the values at one element of those constant args that are in wanted.
func describe(names []string, args []*node, wanted []string, element int) string {
	var parts []string
	for i, arg := range args {
		switch {
		case !arg.constant() || !slices.Contains(wanted, names[i]):
		case arg.scalar():
			parts = append(parts, fmt.Sprintf("%s is %v", names[i], arg.value[0]))
		default:
			parts = append(parts, fmt.Sprintf("%s[%d] is %v", names[i], element+1, arg.value[element]))
		}
	}
	return strings.Join(parts, " and ")
}

// product is dot(a, b), of a vector or a matrix with a vector.
func (t *translator) product(s *scope, at ast.Node, trees []ast.Node) *node {
	if len(trees) != 2 {
		s.fail(at, "dot is called with %d arguments, and takes 2", len(trees))
	}
	a, b := t.numbers(s, trees[0]), t.vector(s, trees[1])
	switch {
	case a.columns > 0 && !a.constant():
		s.fail(trees[0], "dot takes a matrix that does not depend on the parameters; move them to the vector or outside")
	case a.columns == b.size:
		return t.apply(opMatVec, a.size/a.columns, a, b)
	case a.columns > 0:
		s.fail(at, "a matrix of %d columns cannot multiply a vector of %d elements", a.columns, b.size)
	case a.size != b.size:
		s.fail(at, "vectors of %d and %d elements cannot be combined", a.size, b.size)
	}
	return t.sum(t.mul(a, b))
}
