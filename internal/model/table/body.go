package table

import (
	"fmt"
	"strings"
)

// eachRow visits the rows of data, and returns notes on the rows that it has left out.
func (l layout) eachRow(visit func(row) error) (notes []string, err error) {
	var commented []int
	var footer []row
	needed, shifted := l.neededCells(), l.shiftTest()
	for r := range l.rows(l.separator) {
		if r.line <= l.header.line || r.line < l.start && r.mark == "" {
			continue
		}
		comment, err := l.isComment(r)
		if r = r.within(max(l.header.width(), needed)); comment && l.holdsNumbers(r) {
			commented = append(commented, r.line)
		}
		switch {
		case r.line < l.start:
		case err != nil:
			return nil, err
		case comment, l.width > 1 && isRule(r) && strings.Contains(r.text, "---"):
		case r.line > l.start && l.isFooter(r):
			footer = append(footer[:min(len(footer), 1)], r)
		case len(footer) > 0:
			return nil, l.raggedError(footer[0])
		case r.err != nil:
			return nil, r.err
		case r.text == l.header.text && !r.hasValue():
			return nil, fmt.Errorf("row %d repeats the header; if the rows below it belong to the table, delete it, and else delete them", r.line)
		case l.separator != grid && r.width() > l.width || len(r.cells) < needed:
			return nil, l.raggedError(r)
		case shifted(r):
			return nil, fmt.Errorf("row %d has text where others have a number, and rows differ in length, so its cells could be out of place; "+
				"put a separator such as a comma between cells", r.line)
		default:
			if err := visit(r); err != nil {
				return nil, err
			}
		}
	}
	if len(commented) == 1 {
		notes = append(notes, fmt.Sprintf("row %d is commented out, and was skipped", commented[0]))
	} else if len(commented) > 1 {
		notes = append(notes, fmt.Sprintf("%d rows are commented out, and were skipped; the first is row %d", len(commented), commented[0]))
	}
	if len(footer) > 0 {
		notes = append(notes, fmt.Sprintf("the text from row %d on has no numbers, and was skipped", footer[0].line))
	}
	return notes, nil
}

// holdsNumbers reports whether a comment would be a row of the table without its mark.
func (l layout) holdsNumbers(r row) bool {
	if l.separator != grid {
		r.cells = (&splitter{separator: l.separator}).split(r.afterMark())
	}
	return r.hasValue() && l.fits(r) && l.hasNumbers(r) && len(r.cells) >= l.width
}

// isFooter reports whether r is text that cannot be a row of a table with several columns.
func (l layout) isFooter(r row) bool {
	switch {
	case l.width < 2 || r.mark != "" || r.err != nil || startsWithDigit(r.text):
		return false
	case isRule(r):
		return len(r.text) > 2*l.width
	case len(r.cells) == l.width || r.hasValue():
		return false
	}
	words := strings.FieldsFunc(r.text, func(r rune) bool { return strings.ContainsRune(" \t,;|", r) })
	sentence := len(words) > 1 && count(words, isNumber) < 2 && (len(r.cells) == 1 || l.separator == blanks)
	return sentence || strings.EqualFold(strings.Trim(r.text, "*[]<>"), "end")
}
