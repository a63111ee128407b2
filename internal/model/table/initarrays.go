package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/suggest"
)

// particles reads one matrix, or an array for each parameter. That of a vector has
// a column for each of its elements.
func (all arrays) particles(names []string) (x []float64, reading Reading, err error) {
	vectors, elements := slices.Clone(names), make(map[string]int)
	for k, name := range names {
		vectors[k], _, _ = strings.Cut(name, "[")
		elements[vectors[k]]++
	}
	found, err := newMatcher(Request{Names: slices.Compact(slices.Sorted(slices.Values(slices.Concat(names, vectors))))}).match(all.names())
	if err != nil {
		return nil, reading, err
	}
	if len(found) == 0 && len(all) == 1 {
		return all[0].particles(names)
	}
	var columns []Array
	for k := 0; k < len(names); k = len(columns) {
		at, ok := found[names[k]]
		width := 1
		if !ok {
			at, ok = found[vectors[k]]
			width = min(elements[vectors[k]], len(names)-k)
		}
		if !ok {
			return nil, reading, fmt.Errorf("there is no array for the parameter %q, but only %s; add one, or save one array of shape (N, %d)",
				names[k], suggest.List(quoted(all.names())), len(names))
		}
		a, err := all[at].read(false)
		if err != nil {
			return nil, reading, err
		}
		rows := len(a.Values) / max(a.Columns, 1)
		if k == 0 {
			reading.Rows = rows
		}
		if max(a.Columns, 1) != width || rows != reading.Rows {
			return nil, reading, fmt.Errorf("%q has the shape (%d, %d), and needs (%d, %d): give each array a row for each particle",
				all[at].name, rows, max(a.Columns, 1), reading.Rows, width)
		}
		for j := range width {
			column := Array{Values: make([]float64, rows)}
			for i := range rows {
				column.Values[i] = a.Values[i*width+j]
			}
			columns, reading.Columns = append(columns, column), append(reading.Columns, describe(names[k+j], column))
		}
	}
	return interleave(columns), reading, nil
}

// particles reads a matrix with a column for each of the names, in order.
func (a member) particles(names []string) (x []float64, reading Reading, err error) {
	matrix, err := a.read(false)
	if err != nil {
		return nil, reading, err
	}
	x, dim := matrix.Values, max(matrix.Columns, 1)
	if reading.Rows = len(x) / dim; dim != len(names) {
		return nil, reading, shapeError(reading.Rows, dim, names)
	}
	low, high := slices.Clone(x[:dim]), slices.Clone(x[:dim])
	for particle := range slices.Chunk(x, dim) {
		for k, v := range particle {
			low[k], high[k] = min(low[k], v), max(high[k], v)
		}
	}
	for k, name := range names {
		reading.Columns = append(reading.Columns, Column{Name: name, Column: k + 1, Shape: []int{reading.Rows}, Min: &low[k], Max: &high[k]})
	}
	return x, reading, nil
}
