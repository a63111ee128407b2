package formula

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/expr-lang/expr/ast"
	"golang.org/x/text/unicode/norm"

	"github.com/cenlmc/cenlmc/internal/base/suggest"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// Names names the coordinates: a, or a[1], a[2], …, or a[east], a[north], ….
func (p Parameter) Names() []string {
	if p.Size == 0 {
		return []string{p.Name}
	}
	names := make([]string, p.Size)
	for i := range names {
		label := strconv.Itoa(i + 1)
		if p.Labels != nil {
			label = printable(p.Labels[i])
		}
		names[i] = fmt.Sprintf("%s[%s]", p.Name, label)
	}
	return names
}

// printable quotes a label that could break a line or command a terminal, and one
// that could be taken for such a quotation.
func printable(label string) string {
	if strings.HasPrefix(label, `"`) || strings.ContainsFunc(label, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.Quote(label)
	}
	return label
}

func (f *Formula) textUses() []textUse {
	uses := slices.Clone(f.logp.texts)
	for _, name := range slices.Sorted(maps.Keys(f.definitions)) {
		uses = append(uses, f.definitions[name].texts...)
	}
	for _, d := range f.derived {
		uses = append(uses, d.texts...)
	}
	return uses
}

// TextInputs returns the names that are used where they may hold text.
func (f *Formula) TextInputs() map[string]bool {
	names := make(map[string]bool)
	for _, use := range f.textUses() {
		names[use.name] = true
	}
	return names
}

// shareLabels gives one list of labels to the columns that index the same vector,
// as in skill[home] - skill[away]. It returns the new data, and each vector's labels.
func (f *Formula) shareLabels(data map[string]Data) (map[string]Data, map[string][]string) {
	uses := slices.DeleteFunc(f.textUses(), func(use textUse) bool { return use.vector == "" || data[use.name].Labels == nil })
	joined := make(map[string]string) // a forest of the names of columns and vectors
	root := func(name string) string {
		for joined[name] != "" {
			name = joined[name]
		}
		return name
	}
	columns := make(map[string]bool)
	for _, use := range uses {
		if a, b := root(use.vector), root(use.name); a != b {
			joined[a] = b
		}
		columns[use.name] = true
	}
	shared := make(map[string][]string)
	for name := range columns {
		shared[root(name)] = textfile.SortLabels(slices.Concat(shared[root(name)], data[name].Labels))
	}
	data = maps.Clone(data)
	for name := range columns {
		data[name] = data[name].among(shared[root(name)])
	}
	labels := make(map[string][]string)
	for _, use := range uses {
		labels[use.vector] = shared[root(use.vector)]
	}
	return data, labels
}

// among returns text with its positions in a longer list of labels.
func (d Data) among(labels []string) Data {
	positions := make(map[string]float64)
	for i, label := range labels {
		positions[label] = float64(i + 1)
	}
	values := make([]float64, len(d.Values))
	for i, v := range d.Values {
		values[i] = positions[d.Labels[int(v)-1]]
	}
	return Data{Values: values, Labels: labels}
}

// label records that labels name the elements of a, and so those of the
// parameters that it is made of, element by element.
func (t *translator) label(s *scope, at ast.Node, a *node, labels []string) {
	if size := a.size / max(a.columns, 1); size != len(labels) {
		s.fail(at, "this has %d labels (%s), so the vector that it indexes needs size = %d, and has size %d",
			len(labels), list(labels), len(labels), size)
	}
	if a.columns > 0 {
		return
	}
	for n := range alongside(a) {
		if known := t.elements[n]; known != nil && !slices.Equal(known, labels) {
			s.fail(at, "this has the labels %s, but the vector is also indexed by %s; give the vector one name in both places, to join them",
				list(labels), list(known))
		}
		t.elements[n] = labels
	}
}

// labelsOf returns the labels of the elements of a, or nil.
func (t *translator) labelsOf(a *node) []string {
	for n := range alongside(a) {
		if labels := t.elements[n]; labels != nil {
			return labels
		}
	}
	return nil
}

// alongside yields a, and the vectors that it is computed from without moving an element.
func alongside(a *node) iter.Seq[*node] {
	return func(yield func(*node) bool) {
		seen := map[*node]bool{a: true}
		for queue := []*node{a}; len(queue) > 0 && yield(queue[0]); queue = queue[1:] {
			if n := queue[0]; n.op != opGather && n.op != opPick && n.op != opMatVec {
				for _, arg := range n.args {
					if arg != nil && !seen[arg] && !arg.constant() && arg.size == a.size && !a.scalar() {
						seen[arg], queue = true, append(queue, arg)
					}
				}
			}
		}
	}
}

// element is a["label"].
func (t *translator) element(s *scope, tree *ast.MemberNode, label *ast.StringNode) *node {
	if r := s.at(label.Location().From); r != '"' && r != '\'' {
		s.fail(tree, "a name has no dots; write a column such as mom.iq as mom_iq")
	}
	a := t.vector(s, tree.Node)
	labels := t.labelsOf(a)
	if labels == nil {
		s.fail(label, "this vector has no labels; it gets them by being indexed with a column of text, as in a[group]")
	}
	return t.slice(a, position(s, label, labels), 1)
}

// compareLabel is text == "label" or text != "label", and nil for any other tree.
func (t *translator) compareLabel(s *scope, tree *ast.BinaryNode) *node {
	other := tree.Left
	label, ok := tree.Right.(*ast.StringNode)
	if !ok {
		other = tree.Right
		label, ok = tree.Left.(*ast.StringNode)
	}
	if !ok || tree.Operator != "==" && tree.Operator != "!=" {
		return nil
	}
	text := t.translate(s, other)
	if text.labels == nil {
		s.fail(other, "this holds numbers, and cannot be compared with text")
	}
	return infixOperators[tree.Operator].build(t.graph, []*node{text, t.number(float64(position(s, label, text.labels) + 1))})
}

func position(s *scope, label *ast.StringNode, labels []string) int {
	at := slices.Index(labels, norm.NFC.String(label.Value))
	if at < 0 {
		s.fail(label, "there is no label %.100q; there are %s", label.Value, list(labels))
	}
	return at
}

func list(labels []string) string {
	quoted := make([]string, len(labels))
	for i, label := range labels {
		quoted[i] = textfile.Quote(label)
	}
	return suggest.List(quoted)
}
