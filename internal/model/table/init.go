package table

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/suggest"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// ReadInit reads a starting ensemble, and returns its particles one after another,
// each with a finite value for each of the names.
//
// If a header has any of the names it must have all, and other columns are
// ignored. Otherwise columns are taken in order.
func ReadInit(path string, names []string) (x []float64, reading Reading, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, reading, err
	}
	defer file.Close()
	var c contents
	var raw []byte
	reader := bufio.NewReader(file)
	if start, _ := reader.Peek(len(npyMagic)); string(start) == npyMagic {
		c.arrays, err = openNPY(reader) // as a stream, since it may hold any number of particles
	} else if strings.EqualFold(filepath.Ext(path), ".npy") && !strings.HasPrefix(string(start), "PK") {
		err = errNotNPY
	} else if raw, err = textfile.ReadFile(file, reader, MaxBytes); err == nil {
		c, err = open(raw)
	}
	if err == nil {
		x, reading, err = c.particles(names)
	}
	if err != nil {
		return nil, reading, fmt.Errorf("%s: %w", path, err)
	}
	reading.Use, reading.File = "init", path
	return x, reading, nil
}

func (c contents) particles(names []string) ([]float64, Reading, error) {
	if c.sheets == nil {
		return c.arrays.particles(names)
	}
	m := newMatcher(Request{Names: names})
	l, err := chooseSheet(c.sheets, m)
	if err == nil && len(l.found) == 0 {
		err = l.takeInOrder(m)
	}
	if err != nil {
		return nil, Reading{}, err
	}
	for _, name := range names {
		if _, ok := l.found[name]; !ok {
			return nil, Reading{}, fmt.Errorf("the header in row %d has no column for the parameter %q; it has %s; add one, or rename the one that is meant",
				l.header.line, name, suggest.List(quoted(l.header.cells)))
		}
	}
	columns, reading, err := l.readNamed(names, nil)
	if err != nil {
		return nil, reading, err
	}
	return interleave(columns), reading, nil
}

func quoted(cells []string) (all []string) {
	for _, cell := range cells {
		all = append(all, textfile.Quote(cell))
	}
	return all
}

// takeInOrder gives the columns to the parameters in order, where no header names any.
func (l *layout) takeInOrder(m *matcher) error {
	if err := errors.Join(l.checkColumnNumbers(), l.checkOrder(m)); err != nil {
		return err
	}
	if len(l.body) == 0 {
		return errors.New("there are no rows of numbers")
	}
	var columns []int
	for i := range l.width {
		if l.width == len(m.Names) && l.header.cell(i) != "" && !strings.HasSuffix(l.header.cell(i), "__") || !l.isBookkeeping(i) {
			columns = append(columns, i)
		}
	}
	if len(columns) == len(m.Names)+1 && l.header.cells == nil && l.countsRows(columns[0]) {
		columns, l.notes = columns[1:], append(l.notes, "the first column counts the rows, and was skipped")
	}
	if len(columns) != len(m.Names) {
		err := shapeError(l.length(), len(columns), m.Names)
		if l.header.cells != nil {
			err = fmt.Errorf("%w; the header has none of those names, but %s", err, suggest.List(quoted(l.header.cells)))
		}
		return err
	}
	l.found = make(map[string]int)
	for k, name := range m.Names {
		l.found[name] = columns[k]
	}
	if l.header.cells != nil {
		l.notes = append(l.notes, "the header names no parameter, so the columns were taken in order")
	}
	return nil
}

// countsRows reports whether a column is an index, from 0 or 1.
func (l layout) countsRows(i int) bool {
	var cells []string
	for _, r := range l.body {
		cells = append(cells, r.cell(i))
	}
	return len(cells) > 2 && (counts(cells, 0) || counts(cells, 1))
}

func (l layout) length() (n int) {
	_, _ = l.eachRow(func(row) error { n++; return nil }) // a bad row only makes the count short
	return n
}

// isBookkeeping reports whether a column holds row labels, or what a sampler writes beside its draws.
func (l layout) isBookkeeping(i int) bool {
	heading := l.header.cell(i)
	if heading == "" {
		return l.header.cells != nil && i == 0 && l.width > 1 || every(l.body, func(r row) bool { return r.cell(i) == "" }) && (i >= l.widest() || l.separator == grid)
	}
	return strings.HasSuffix(heading, "__") || slices.Contains([]string{"unnamed_0", "index", "chain", "draw", "iteration", "lp"}, folded(heading))
}

// checkOrder refuses a remark above the rows that lists the parameters in another order.
func (l layout) checkOrder(m *matcher) error {
	for _, r := range l.above {
		if !m.mentioned(r.text) {
			continue
		}
		found, _ := m.match(strings.FieldsFunc(r.text, func(r rune) bool { return strings.ContainsRune(" \t,;:=#()", r) }))
		if len(found) == len(m.Names) && !slices.IsSortedFunc(m.Names, func(a, b string) int { return found[a] - found[b] }) {
			return fmt.Errorf("the columns could be in the order of row %d, %s, or in the model's, %s; put a row that only names them directly above the numbers",
				r.line, textfile.Quote(r.text), suggest.List(m.Names))
		}
	}
	return nil
}

func shapeError(rows, columns int, names []string) error {
	cure := "give it a column for each of " + suggest.List(names)
	if rows == len(names) {
		cure = "transpose it, or " + cure
	}
	return fmt.Errorf("it has the shape (%d, %d), and the model needs (N, %d); %s", rows, columns, len(names), cure)
}
