package table

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// column collects the numbers of one used column.
type column struct {
	index    int
	values   []float64
	evidence marks
	whole    bool    // some cell is an integer without a mark
	doubts   []doubt // cells that wait for the decimal mark to be known
}

type doubt struct {
	at, line int
	cell     string
	asComma  float64
}

// readColumns returns the numbers in the given columns of every row below the header.
func (l layout) readColumns(text string, indices []int) ([][]float64, error) {
	columns := make([]column, len(indices))
	for i, index := range indices {
		columns[i].index = index
	}
	width, needed, count := l.width(), l.neededCells(), 0
	labels := summaryLabels{}
	for r, err := range rows(text, l.separator) {
		if err != nil {
			return nil, err
		}
		if r.line <= l.header.line {
			continue
		}
		if r.width() > width || len(r.cells) < needed {
			return nil, l.raggedError(r)
		}
		for i := range columns {
			if err := columns[i].add(r); err != nil {
				return nil, l.cellError(r.line, columns[i].index, err)
			}
		}
		labels.note(r, count)
		count++
	}
	if count == 0 {
		return nil, errors.New("there are no rows of numbers")
	}
	values, err := l.settleDoubts(columns)
	if err != nil {
		return nil, err
	}
	return values, labels.check(values)
}

// neededCells is the length below which a row must have lost a cell. A row may
// end early where only columns of text follow.
func (l layout) neededCells() int {
	needed := 0
	for _, r := range l.body {
		for i := min(len(r.cells), l.width()); i > needed; i-- {
			if isNumber(r.cells[i-1]) {
				needed = i
			}
		}
	}
	return needed
}

func (c *column) add(r row) error {
	if c.index >= len(r.cells) || r.cells[c.index] == "" {
		return errEmpty
	}
	cell := r.cells[c.index]
	number := readNumber(cell)
	value := number.asPoint
	switch {
	case number.allows == 0:
		return fmt.Errorf("%s is not a finite number", textfile.Quote(cell))
	case number.ambiguous():
		c.doubts = append(c.doubts, doubt{len(c.values), r.line, cell, number.asComma})
	case number.allows == comma:
		value = number.asComma
	case number.allows == point|comma:
		c.whole = true
	}
	c.evidence |= number.evidence()
	c.values = append(c.values, value)
	return nil
}

// settleDoubts reads cells such as 1,234 by the decimal mark of their column,
// or else by that of the rest of the file.
func (l layout) settleDoubts(columns []column) ([][]float64, error) {
	var elsewhere marks
	for _, c := range columns {
		elsewhere |= c.evidence
	}
	for _, r := range l.body {
		for _, cell := range r.cells {
			elsewhere |= readNumber(cell).evidence()
		}
	}
	values := make([][]float64, len(columns))
	for i, c := range columns {
		for _, d := range c.doubts {
			switch l.decimalMark(c, d, elsewhere) {
			case point:
			case comma:
				c.values[d.at] = d.asComma
			default:
				return nil, l.cellError(d.line, c.index, fmt.Errorf(
					"%q could be %v or %v; save the file with decimal points and no thousands separators, or add a digit, as in %q",
					d.cell, c.values[d.at], d.asComma, d.cell+"0"))
			}
		}
		values[i] = c.values
	}
	return values, nil
}

// decimalMark returns the mark by which to read d, or both or none if it is unknown.
func (l layout) decimalMark(c column, d doubt, elsewhere marks) marks {
	written := comma
	if _, err := strconv.ParseFloat(d.cell, 64); err == nil {
		written = point
	}
	switch {
	case c.evidence != 0:
		return c.evidence
	case written == point && l.separator == ',' && elsewhere != comma:
		return point
	case elsewhere != 0:
		return elsewhere
	case l.separator == ';' && l.width() > 1:
		// Semicolons come with decimal commas, so 1.234 beside 987 may be thousands.
		if written == point && c.whole {
			return 0
		}
		return written
	}
	return written & point
}

func (l layout) cellError(line, index int, err error) error {
	if index < l.header.width() && l.header.cells[index] != "" && (l.matches > 0 || l.header.width() == l.width()) {
		return fmt.Errorf("row %d, column %d (%s): %w", line, index+1, textfile.Quote(l.header.cells[index]), err)
	}
	return fmt.Errorf("row %d, column %d: %w", line, index+1, err)
}

func (l layout) raggedError(r row) error {
	hint := ""
	if l.separator == ',' && r.width() > l.width() {
		hint = "; a cell with a comma in it needs quotes, or semicolons between cells"
	}
	return fmt.Errorf("row %d has %d cells, but the table has %d columns%s", r.line, len(r.cells), l.width(), hint)
}
