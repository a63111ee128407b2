package table

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/suggest"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// ReadInit reads a starting ensemble from a .npy or CSV file, and returns its
// particles one after another, each with dim finite coordinates.
//
// If a header has any of the names it must have all, and other columns are
// ignored. Otherwise, or if names is empty, columns are taken in order, and it
// is for the caller to check dim.
func ReadInit(path string, names []string) (x []float64, dim int, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, 0, err
	}
	defer file.Close()
	reader := bufio.NewReaderSize(file, npyHeaderLimit)
	if start, _ := reader.Peek(len(npyMagic)); string(start) == npyMagic {
		x, dim, err = readNPY(reader)
	} else if strings.EqualFold(filepath.Ext(path), ".npy") {
		err = errNotNPY
	} else if err = textfile.CheckSize(file, MaxBytes); err == nil {
		x, dim, err = readInitCSV(reader, names)
	}
	if err != nil {
		return nil, 0, fmt.Errorf("%s: %w", path, err)
	}
	return x, dim, nil
}

func readInitCSV(r io.Reader, names []string) (x []float64, dim int, err error) {
	raw, err := textfile.ReadAll(r, MaxBytes)
	if err != nil {
		return nil, 0, err
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, 0, err
	}
	l, err := findLayout(text, names)
	if err != nil {
		return nil, 0, err
	}
	indices, err := l.parameterColumns(names)
	if err != nil {
		return nil, 0, err
	}
	columns, err := l.readColumns(text, indices)
	if err != nil {
		return nil, 0, err
	}
	dim = len(columns)
	x = make([]float64, dim*len(columns[0]))
	for j, values := range columns {
		for i, v := range values {
			x[i*dim+j] = v
		}
	}
	return x, dim, nil
}

// parameterColumns returns the column of each parameter, of which there is at least one.
func (l layout) parameterColumns(names []string) ([]int, error) {
	var indices []int
	if l.header.cells == nil && l.startsWithColumnNumbers() {
		return nil, errors.New("the first row is 0, 1, …, as pandas writes for columns without names; " +
			"delete it or name the columns, or write 0.0 if it is a particle")
	}
	if l.matches == 0 {
		// pandas and R write row labels in a first column that has no heading.
		labels := num.OneIf(l.width() > 1 && l.header.width() == l.width() && l.header.cells[0] == "")
		for i := labels; i < max(l.width(), 1); i++ {
			indices = append(indices, i)
		}
		return indices, nil
	}
	found, err := match(names, l.header.cells)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		index, ok := found[name]
		if !ok {
			return nil, fmt.Errorf("the header in row %d has no column for the parameter %q; it has %s",
				l.header.line, name, suggest.List(l.header.cells))
		}
		indices = append(indices, index)
	}
	return indices, nil
}

// startsWithColumnNumbers reports whether 0, 1, … stands above many rows that
// have no whole numbers.
func (l layout) startsWithColumnNumbers() bool {
	const many = 8
	for i, r := range l.body {
		for j, cell := range r.cells {
			if i == 0 && cell != strconv.Itoa(j) || i > 0 && !strings.ContainsAny(cell, ".,e") {
				return false
			}
		}
	}
	return len(l.body) > many
}
