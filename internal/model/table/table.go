// Package table reads numbers from users' files: a model's data from CSV or
// JSON, and a starting ensemble from CSV or .npy.
//
// Only the columns that are asked for have to hold numbers. Rows are counted as
// an editor counts lines, from 1.
package table

import (
	"errors"
	"maps"
	"regexp"
	"slices"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// Limits on a CSV or JSON file.
const (
	MaxBytes   = 256 << 20
	MaxColumns = 100_000
)

// Array is a scalar, a vector, or if Columns > 0 a matrix in row order.
type Array struct {
	Values  []float64
	Columns int
}

// Data is what a data file holds of the names that were wanted.
type Data struct {
	// Arrays has each wanted name that the file has, with finite values.
	Arrays map[string]Array
	// Names lists every column or key, as a formula would write it.
	Names []string
}

// Parse reads the wanted names from the content of a CSV or JSON file. A name
// matches a heading exactly, or else with _ for punctuation, or else in any case.
func Parse(raw []byte, wanted []string) (Data, error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		return Data{}, err
	}
	if looksLikeJSON.MatchString(text) {
		return parseJSON(text, wanted)
	}
	return parseCSV(text, wanted)
}

var looksLikeJSON = regexp.MustCompile(`^(\s*(//.*|#.*|/\*.*\*/))*\s*(\{\s*["'}/\w]|\[\s*[\[\]{"\d-])`)

func parseCSV(text string, wanted []string) (Data, error) {
	l, err := findLayout(text, wanted)
	if err != nil {
		return Data{}, err
	}
	if l.header.cells == nil {
		return Data{}, errors.New("the first row holds numbers; add a row above it that names the columns")
	}
	found, err := match(wanted, l.header.cells)
	if err != nil {
		return Data{}, err
	}
	data := Data{Arrays: map[string]Array{}, Names: identifiers(l.header.cells)}
	if len(found) == 0 {
		return data, nil
	}
	names := slices.SortedFunc(maps.Keys(found), func(a, b string) int { return found[a] - found[b] })
	columns, err := l.readColumns(text, slices.Sorted(maps.Values(found)))
	if err != nil {
		return Data{}, err
	}
	for i, name := range names {
		data.Arrays[name] = Array{Values: columns[i]}
	}
	return data, nil
}
