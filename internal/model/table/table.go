// Package table reads a model's data and a starting ensemble from users' files:
// tables of text, workbooks, JSON and NumPy's arrays, compressed or not.
//
// Only the columns that are asked for have to hold numbers. Rows are counted as
// an editor counts lines, from 1. Where a file can be read in two ways, it is
// refused with both.
//
// A file is opened (open.go) as sheets or as named arrays. In a sheet, layout.go
// finds the separator and the header, and columns.go reads the rows below it.
package table

import (
	"errors"
	"maps"
	"slices"
)

// Limits on a file, and on what it holds if it is compressed.
const (
	MaxBytes   = 256 << 20
	MaxColumns = 100_000
)

// Array is a scalar, a vector, or if Columns > 0 a matrix in row order.
type Array struct {
	Values  []float64
	Columns int
	Labels  []string // if it is text, Values are positions among these, from 1
}

// Request says what to read from a file. A name matches a heading exactly, or else
// with _ for punctuation, or else in any case or without a unit in brackets.
type Request struct {
	Names    []string
	Text     map[string]bool // the names that may hold labels
	Optional map[string]bool // those that have a meaning without the file, and so must match closely

	// Stem is the file's name without its extensions, and names an array that has no
	// name. Failing that, the only wanted name does, unless the file is OneOfSeveral.
	Stem         string
	OneOfSeveral bool
}

// Data is what a data file holds of the names that were wanted.
type Data struct {
	// Arrays has each wanted name that the file has, with finite values.
	Arrays map[string]Array
	// Names lists every column or key, as a formula would write it.
	Names []string
	// Reading lacks the file's name and its use.
	Reading Reading
}

// Parse reads the content of a data file.
func Parse(raw []byte, request Request) (Data, error) {
	c, err := open(raw)
	if err != nil {
		return Data{}, err
	}
	m := newMatcher(request)
	if c.sheets == nil {
		return c.arrays.read(m)
	}
	l, err := chooseSheet(c.sheets, m)
	if err != nil {
		return Data{}, err
	}
	if len(l.found) == 0 && l.header.cells == nil {
		return l.readUnnamed(m)
	}
	data := Data{Arrays: map[string]Array{}, Names: identifiers(l.header.cells)}
	if len(l.found) == 0 {
		return data, nil
	}
	names := slices.SortedFunc(maps.Keys(l.found), func(a, b string) int { return l.found[a] - l.found[b] })
	arrays, reading, err := l.readNamed(names, m.Text)
	if err != nil {
		return Data{}, err
	}
	for i, name := range names {
		data.Arrays[name] = arrays[i]
	}
	data.Reading = reading
	return data, nil
}

// readUnnamed reads a table with no header: one column for the one name that is
// wanted, or a matrix that is named by its file.
func (l layout) readUnnamed(m *matcher) (Data, error) {
	name := m.nameForUnnamed(l.width == 1)
	if name == "" {
		return Data{}, errors.New("the first row holds numbers; add a row above it that names the columns")
	}
	if err := l.checkColumnNumbers(); err != nil {
		return Data{}, err
	}
	columns := make([]column, l.width)
	for i := range columns {
		columns[i] = column{name: name, index: i}
	}
	arrays, reading, err := l.readColumns(columns)
	if err != nil {
		return Data{}, err
	}
	a := arrays[0]
	if l.width > 1 {
		a = Array{Values: interleave(arrays), Columns: l.width}
		reading.Columns = []Column{describe(name, a)}
	}
	return Data{Arrays: map[string]Array{name: a}, Names: []string{name}, Reading: reading}, nil
}

// interleave joins columns of one length into rows.
func interleave(columns []Array) []float64 {
	x := make([]float64, len(columns)*len(columns[0].Values))
	for j, c := range columns {
		for i, v := range c.Values {
			x[i*len(columns)+j] = v
		}
	}
	return x
}
