package table

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// alignRowNames is align for rows that have one cell more than the header. R's
// write.table starts each row with its name, and other programs end each with a separator.
func (l *layout) alignRowNames() bool {
	shifted := *l
	shifted.header.cells, shifted.width, shifted.found = append([]string{""}, l.header.cells...), l.width+1, maps.Clone(l.found)
	for name := range shifted.found {
		shifted.found[name]++
	}
	shifted.notes = append(slices.Clip(l.notes), "the first cell of each row was taken for its name, as the header has none for it")

	var first []string
	for _, r := range l.body {
		first = append(first, r.cells[0])
	}
	last, trailing := l.width-1, l.widest() <= l.width
	distinct := !slices.Contains(first, "") && len(slices.Compact(slices.Sorted(slices.Values(first)))) == len(first)
	counting := counts(first, 1) || counts(first, 0)
	quotedAsByR := l.header.startsQuoted() && every(l.body, row.startsQuoted) && !l.quotesNumbers()
	indentedAsByPandas := l.separator == blanks && l.header.raw == " "+strings.Join(l.header.cells, " ") &&
		every(l.body, func(r row) bool { return r.raw[0] != ' ' && !strings.Contains(r.text, "  ") })
	lostNote := trailing && isNoteHeading(l.header.cells[last]) && every(l.body, func(r row) bool { return isNumber(r.cells[last]) })
	// Whether the rows could be read at all, with a name and without.
	withName := distinct && every(l.body, func(r row) bool { return shifted.hasNumbers(r) })
	without := slices.ContainsFunc(l.body, l.hasNumbers)
	switch {
	case distinct && quotedAsByR && (!trailing || withName), withName && (!without || lostNote && counting),
		withName && indentedAsByPandas && (!trailing || counts(first, 0)):
		*l = shifted
	case trailing:
		if withName && (lostNote || counting && !slices.Contains(counterHeadings, folded(l.header.cells[0]))) {
			l.fault = l.twoAlignments("end with a separator", "remove the separator at the end of each row")
		}
	case counting && (l.separator == '\t' || l.separator == blanks || l.separator == gaps):
		if *l = shifted; last == 0 && every(l.body, func(r row) bool { return isNumber(r.text) }) {
			l.fault = fmt.Errorf("row %d, %q, could be a row name and a number, or one number with a space after its thousands; "+
				"add a name for the first column, or remove the spaces", l.start, l.body[0].text)
		}
	case withName && l.width > 1 && (counting || !slices.ContainsFunc(first, func(cell string) bool { return strings.ContainsAny(cell, ".,") && isNumber(cell) })):
		l.fault = l.twoAlignments("end with a column that has no name", "name the last column")
	default:
		l.fault = l.widthError(l.width + 1)
		return false
	}
	return true
}

// hasNumbers reports whether r has a value in each wanted column of numbers.
func (l layout) hasNumbers(r row) bool {
	for name, i := range l.found {
		if !l.text[name] && !isValue(r.cell(i)) {
			return false
		}
	}
	return true
}

// quotesNumbers reports whether a number after the first cell is quoted, as R's are not.
func (l layout) quotesNumbers() bool {
	r := l.body[0]
	return every(r.cells[1:], func(cell string) bool { return cell == "" || strings.Contains(r.text[1:], `"`+cell+`"`) }) &&
		slices.ContainsFunc(r.cells[1:], isNumber)
}

// counts reports whether the cells are from, from + 1, ….
func counts(cells []string, from int) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(from+i) {
			return false
		}
	}
	return true
}

func (l layout) twoAlignments(other, cure string) error {
	return fmt.Errorf("the header has %d names and rows have %d cells: they could start with a row name, as in R's write.table, or %s, "+
		"so %s could be column 2 or column 1; add a name for the first column, or %s", l.width, l.width+1, other, textfile.Quote(l.header.cells[0]), cure)
}
