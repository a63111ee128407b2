// Package formula compiles a log density written as a formula into a program
// that evaluates it, and its exact gradient, without allocating.
//
// Text is parsed (parse.go) and translated (translate.go) into a graph of
// operations on vectors (graph.go). Building the graph computes whatever depends
// on the data alone, and moves scalars out of sums (sum.go). Laws are formulas
// themselves (laws.go), so they gain from both. A Program (program.go) runs the
// graph forwards for the value, and then backwards for the gradient.
package formula

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// Limits on a formula, together with its definitions.
const (
	MaxBytes  = 1 << 20 // of text
	MaxDepth  = 200     // brackets inside brackets
	MaxTerms  = 200_000 // numbers, names and operations, those of laws included
	MaxValues = 1 << 27 // elements of all intermediate vectors

	MaxElements = 10_000 // of the derived values, and of a vector that labels give its size
)

// Parameter is a named run of coordinates.
type Parameter struct {
	Name    string
	Size    int  // 0 for a scalar, or for a vector that takes its size from the labels that index it
	Integer bool // its values are whole, so it has no derivative and may be an index
	Simplex bool
	Labels  []string // of its elements, which Compile finds
}

// Data is a constant: a scalar, a vector, or if Columns > 0 a matrix in row order.
type Data struct {
	Values  []float64
	Columns int
	Labels  []string // if it is text, Values are positions among these, from 1
}

// Formula is a parsed log density with the named values that it may use.
type Formula struct {
	logp        *source
	definitions map[string]*source
	derived     []derivation
	size        int // of the text
}

var errTooLong = errors.New("the formula is longer than the limit of 1 MiB; put its numbers in a data file")

// Parse checks the syntax of logp and of the definitions, which may use each
// other in any order.
func Parse(logp string, definitions map[string]string) (*Formula, error) {
	size := len(logp)
	for _, text := range definitions {
		size += len(text)
	}
	if size > MaxBytes {
		return nil, errTooLong
	}
	var err error
	f := &Formula{definitions: make(map[string]*source), size: size}
	if f.logp, err = parse("logp", logp); err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(definitions)) {
		if err := CheckName(name); err != nil {
			return nil, err
		}
		if f.definitions[name], err = parse("define."+name, definitions[name]); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// Inputs returns, sorted, the names that the formula uses and does not define.
func (f *Formula) Inputs() []string {
	names := slices.Clone(f.logp.names)
	for _, definition := range f.definitions {
		names = append(names, definition.names...)
	}
	names = append(names, f.derivedInputs()...)
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return f.definitions[name] != nil })
}

var constants = map[string]float64{"pi": math.Pi, "inf": math.Inf(1)}

// IsConstant reports whether name has a value when nothing else gives it one.
func IsConstant(name string) bool {
	_, ok := constants[name]
	return ok
}

// Compile binds the formula's inputs to parameters, which lie one after another
// in a point, and else to data. Data without values serve only as suggestions.
func (f *Formula) Compile(parameters []Parameter, data map[string]Data) (*Program, error) {
	data, labels := f.shareLabels(data)
	t := newTranslator(maps.Clone(f.definitions), data)
	dim, parameters := 0, slices.Clone(parameters)
	for i, p := range parameters {
		if definition := f.definitions[p.Name]; definition != nil {
			return nil, definition.errorAt(0, "%q is a parameter, and cannot be defined as well", p.Name)
		}
		if p.Size == 0 {
			if parameters[i].Size = len(labels[p.Name]); len(labels[p.Name]) > MaxElements {
				return nil, fmt.Errorf("%s would need an element for each of %d labels, and the limit is %d", p.Name, len(labels[p.Name]), MaxElements)
			}
		}
		input := t.input(dim, max(parameters[i].Size, 1), !p.Integer)
		if t.globals[p.Name] = input; input.size == len(labels[p.Name]) {
			t.elements[input] = labels[p.Name]
		}
		if dim += input.size; !p.Simplex {
			t.unconstrained[input] = p.Name
		}
	}
	result, err := t.translateAll(f.logp)
	if err != nil {
		return nil, err
	}
	if result.constant() && math.IsNaN(result.value[0]-result.value[0]) {
		return nil, fmt.Errorf("logp is %v whatever the parameters are", result.value[0])
	}
	program := newProgram(result, dim)
	if program.Derived, err = t.derive(f.derived, parameters, dim); err != nil {
		return nil, err
	}
	for i, p := range parameters {
		parameters[i].Labels = t.elements[t.globals[p.Name]]
	}
	program.Parameters = parameters
	return program, nil
}

// Constant returns the value of a formula that has no inputs, such as 2*pi.
func Constant(text string) (float64, error) {
	f, err := Parse(text, nil)
	if err != nil {
		return 0, err
	}
	result, err := newTranslator(nil, nil).translateAll(f.logp)
	if err != nil {
		return 0, err
	}
	return result.value[0], nil
}
