package table

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// column collects the cells of one used column.
type column struct {
	name  string
	index int
	numbers
	mayBeText bool
	cells     []cell // if it may be text
}

type cell struct {
	line int
	text string
}

func (l layout) readNamed(names []string, text map[string]bool) ([]Array, Reading, error) {
	columns := make([]column, len(names))
	for i, name := range names {
		columns[i] = column{name: name, index: l.found[name], mayBeText: text[name]}
	}
	return l.readColumns(columns)
}

// readColumns reads the given columns of every row below the header.
func (l layout) readColumns(columns []column) ([]Array, Reading, error) {
	reading := Reading{Sheet: l.name, HeaderLine: l.header.line, Notes: l.notes}
	summaries := summaryLabels{}
	skipped, err := l.eachRow(func(r row) error {
		for i := range columns {
			if err := columns[i].add(cell{r.line, r.cell(columns[i].index)}); err != nil {
				return l.cellError(r.line, columns[i].index, l.withCure(r, err))
			}
		}
		summaries.note(r, reading.Rows)
		reading.Rows++
		return nil
	})
	if err != nil {
		return nil, reading, err
	}
	if reading.Rows == 0 {
		return nil, reading, errors.New("there are no rows of numbers below the header")
	}
	reading.Notes = append(slices.Clip(reading.Notes), skipped...)
	arrays, err := l.finish(columns)
	if err != nil {
		return nil, reading, err
	}
	for i, c := range columns {
		described := describe(c.name, arrays[i])
		described.Column, described.Heading = c.index+1, l.header.cell(c.index)
		reading.Columns = append(reading.Columns, described)
	}
	return arrays, reading, summaries.check(arrays)
}

func (c *column) add(at cell) error {
	switch {
	case at.text == "":
		return errEmpty
	case c.mayBeText:
		c.cells = append(c.cells, at)
		return nil
	}
	return c.numbers.add(at)
}

// finish turns each column into numbers or labels.
func (l layout) finish(columns []column) ([]Array, error) {
	arrays := make([]Array, len(columns))
	for i := range columns {
		c := &columns[i]
		if slices.ContainsFunc(c.cells, func(at cell) bool { return c.numbers.add(at) != nil }) {
			var line int
			var err error
			if arrays[i], line, err = readLabels(c.cells); err != nil {
				return nil, l.cellError(line, c.index, err)
			}
			c.numbers = numbers{}
		}
	}
	witnesses := l.witnesses(columns)
	for i := range columns {
		if arrays[i].Labels == nil {
			if err := l.settleMarks(&columns[i], witnesses); err != nil {
				return nil, err
			}
			arrays[i].Values = columns[i].values
		}
	}
	return arrays, nil
}

// withCure adds to the error of a cell what to do about it.
func (l layout) withCure(r row, err error) error {
	cure := "write a number there, without a unit or a sign such as %, or put # before the row to leave it out"
	switch {
	case r.line == l.start && !r.hasValue():
		cure = "if the row holds units or more of the header, put # before it"
	case l.separator == grid && errors.Is(err, errEmpty):
		cure = "fill it in or delete the row; if it holds a formula, save the file from a spreadsheet, which stores the result"
	case errors.Is(err, errEmpty), errors.Is(err, errMissing):
		cure = "fill it in, or put # before the row to leave it out"
	case l.header.mark == "" && l.header.isData() && l.header.width() > 1:
		cure = "if the names run down the first column, transpose the table"
	}
	return fmt.Errorf("%w; %s", err, cure)
}

func (l layout) cellError(line, index int, err error) error {
	place := fmt.Sprintf("row %d, column %d", line, index+1)
	if heading := l.header.cell(index); heading != "" {
		place += fmt.Sprintf(" (%s)", textfile.Quote(heading))
	}
	if l.name != "" {
		place = fmt.Sprintf("sheet %q, %s", l.name, place)
	}
	return fmt.Errorf("%s: %w", place, err)
}
