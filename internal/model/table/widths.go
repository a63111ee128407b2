package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// Headings that tell what a column is for.
var (
	noteHeadings    = strings.Fields("note notes comment comments remark remarks description")
	counterHeadings = strings.Fields("id i n no nr index idx row obs step iter iteration trial run sample channel t time day " +
		"k num number epoch frame cycle point bin seq record gen generation")
)

// fits reports whether r has a cell for each heading, but for those of notes at the end.
func (l layout) fits(r row) bool {
	names := l.header.width()
	return r.width() <= l.width && every(l.header.cells[min(len(r.cells), names):names], isNoteHeading)
}

// widest is the largest width of the first rows.
func (l layout) widest() (width int) {
	for _, r := range l.body {
		width = max(width, r.width())
	}
	return width
}

// align sets the headings over their columns, and reports whether the rows' width
// allows that. It sets the fault if not, or if there are two ways.
func (l *layout) align() bool {
	if l.separator == blanks && l.rowsAloneEndWithSpace() {
		for i, r := range l.body {
			l.body[i].cells = append(slices.Clip(r.cells), "")
		}
	}
	names, longest := l.header.width(), 0
	for _, r := range l.body {
		longest = max(longest, len(r.cells))
	}
	oneMore := every(l.body, func(r row) bool { return len(r.cells) == l.width+1 })
	switch {
	case l.separator == grid:
		l.width = max(l.width, l.widest())
		return true
	case oneMore && l.header.mark == "" && names == l.width:
		return l.alignRowNames()
	case oneMore && l.widest() > names, every(l.body, func(r row) bool { return r.width() > l.width }):
		l.fault = l.widthError(l.body[0].width())
	case longest < names && !every(l.header.cells[longest:names], isNoteHeading):
		l.fault = l.widthError(longest)
	}
	return l.fault == nil
}

// rowsAloneEndWithSpace reports whether single spaces stand between cells, and so the
// one that ends each row, but not the header, may stand before an empty cell.
func (l layout) rowsAloneEndWithSpace() bool {
	return l.header.mark == "" && !strings.HasSuffix(l.header.raw, " ") && every(l.body, func(r row) bool {
		return len(r.cells) == l.width && r.raw == r.text+" " && !strings.Contains(r.text, "  ")
	})
}

func isNoteHeading(heading string) bool { return slices.Contains(noteHeadings, folded(heading)) }

func (l layout) widthError(cells int) error {
	cure := "give each column one name"
	switch names := l.header.width(); {
	case l.separator == ',' && cells > names:
		cure += "; a cell with a comma in it needs quotes, or semicolons between cells"
	case l.separator == blanks && cells > names:
		cure += "; a cell with a space in it needs quotes"
	case l.separator == blanks:
		cure += ", and put quotes around a name with a space in it"
	}
	return fmt.Errorf("the header has %d names and rows have %d cells (row %d is %s); %s",
		l.header.width(), cells, l.header.line, textfile.Quote(l.header.text), cure)
}

// neededCells is the length below which a row must have lost a cell. A row may
// end early where only columns of text follow.
func (l layout) neededCells() (needed int) {
	for _, r := range l.body {
		for i := min(len(r.cells), l.width); i > needed && l.separator != grid; i-- {
			if isNumber(r.cells[i-1]) {
				needed = i
			}
		}
	}
	return needed
}

// shiftTest returns a test for a row that may have lost or gained a cell unseen. Only
// blanks allow that, and only where rows may end early.
func (l layout) shiftTest() func(row) bool {
	var numeric []int
	for i := 0; i < l.width && (l.separator == blanks || l.separator == gaps); i++ {
		if 2*count(l.body, func(r row) bool { return isNumber(r.cell(i)) }) >= len(l.body) {
			numeric = append(numeric, i)
		}
	}
	uneven := slices.ContainsFunc(l.body, func(r row) bool { return len(r.cells) < l.header.width() })
	return func(r row) bool {
		return (uneven || len(r.cells) < l.header.width()) && slices.ContainsFunc(numeric, func(i int) bool { return !isValue(r.cell(i)) })
	}
}

func (l layout) raggedError(r row) error {
	cure := "fill in what is missing"
	switch {
	case !r.hasValue() && !startsWithDigit(strings.TrimLeft(r.text, "+-")):
		cure = "if it is not data, put # before it"
	case r.width() > l.width && l.separator == ',':
		cure = "a cell with a comma in it needs quotes, or semicolons between cells"
	case r.width() > l.width:
		cure = "put quotes around a cell that has the separator in it, and # before a remark"
	case l.separator == blanks:
		cure += ", with a space between any two numbers, or put # before the row"
	default:
		cure += ", or put # before the row"
	}
	return fmt.Errorf("row %d has %d cells, but the table has %d columns; %s", r.line, len(r.cells), l.width, cure)
}
