package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// commentMarks start comments: # everywhere, and the others in MATLAB, Fortran, C,
// GROMACS, IDL and IPAC tables.
var commentMarks = []string{"#", "%", "!", "//", "@", ";", `\`, "|"}

func commentMark(line string, separator rune) string {
	line = strings.TrimLeftFunc(line, func(r rune) bool { return r == ' ' || r == '\ufeff' || r == '\t' && separator != '\t' })
	if strings.HasPrefix(strings.TrimLeft(line, "\t"), "# ") {
		return "#"
	}
	if end := strings.IndexAny(line+" ", " \t,;|"); strings.HasPrefix(line, "#") && isMissing(line[:end]) {
		return "" // it is #N/A or its like
	}
	for _, mark := range commentMarks {
		if strings.HasPrefix(line, mark) && mark != string(separator) {
			return mark
		}
	}
	return ""
}

// afterMark returns a row's text without the marks that start it.
func (r row) afterMark() string {
	if r.mark == "" {
		return r.text
	}
	return strings.TrimLeft(r.text, r.mark+"#! ")
}

// trailingComment returns the place of the first # outside quotes that follows a
// blank, a separator or a digit, or −1.
func trailingComment(line string, separator rune) int {
	if !strings.Contains(line, "#") {
		return -1
	}
	quoted, last := false, rune(0)
	for i, r := range line {
		if r == '#' && !quoted && (last == separator || strings.ContainsRune(" \t0123456789", last)) {
			return i
		}
		quoted, last = quoted != (r == '"'), r
	}
	return -1
}

// within returns the row without a comment that follows the last of its width
// columns. A # in or before a cell of text is kept, as in "plot #3".
func (r row) within(width int) row {
	n := filled(r.bare)
	if n > 0 && n >= width && (r.width() > n || isNumber(r.bare[n-1])) {
		r.cells = r.bare[:n]
	}
	return r
}

// labelLike matches what starts with # and is often a label: #12, or a colour.
var labelLike = lazyPattern(`^#(\d|[[:xdigit:]]{6}$)`)

// isComment reports whether a row below the header is a comment. One that has a
// mark is data only if the first column holds labels, and the row fits the table.
func (l layout) isComment(r row) (bool, error) {
	switch {
	case r.mark == "":
		return false, nil
	case !l.marksMayBeLabels, !l.fits(r), !l.startsValues(r), !slices.ContainsFunc(r.cells, isNumber),
		strings.HasPrefix(r.text, "# "):
		return true, l.checkOtherHeader(r)
	}
	likeLabel := labelLike().MatchString(r.cells[0]) && !l.labelsStartWithDigits
	switch {
	case r.mark != "#", l.allMarked, likeLabel && l.separator == grid:
		return false, nil
	case likeLabel, l.mostMarked:
		return false, fmt.Errorf("row %d starts with %s, which could be a label or a row that is commented out; "+
			"put the label in quotes, or a space after the # of a comment", r.line, textfile.Quote(r.cells[0]))
	}
	return true, nil
}

// studyMarks looks at the first column of the rows below the header.
func (l *layout) studyMarks(below []row) {
	var plain []row
	for i, r := range below {
		if len(plain) == bodyRows {
			below = below[:i]
			break
		}
		if r.mark == "" {
			plain = append(plain, r)
		}
	}
	l.allMarked = len(plain) == 0 && (l.header.mark == "" || l.header.cell(0) == "#")
	l.mostMarked = count(below, func(r row) bool { return r.mark == "#" && !strings.HasPrefix(r.text, "# ") && l.fits(r) }) > 2*len(plain)
	l.marksMayBeLabels = l.allMarked || 2*count(plain, func(r row) bool { return isValue(r.cells[0]) }) < len(plain)
	l.labelsStartWithDigits = len(plain) > 0 && every(plain, func(r row) bool { return startsWithDigit(r.cells[0]) })
}

func startsWithDigit(cell string) bool { return cell != "" && cell[0] >= '0' && cell[0] <= '9' }

// checkOtherHeader refuses a comment that gives the headings in a new order, as
// where two files were joined.
func (l layout) checkOtherHeader(r row) error {
	if l.header.mark == "" || l.start == 0 || len(r.text) > 2*len(l.header.text) || 2*len(r.text) < len(l.header.text) {
		return nil
	}
	ours := slices.Sorted(slices.Values(l.header.cells))
	for _, h := range headingsOf(r, l.separator) {
		if !slices.Equal(h.cells, l.header.cells) && slices.Equal(slices.Sorted(slices.Values(h.cells)), ours) {
			return fmt.Errorf("row %d names the columns in another order than row %d does; keep one table in a file", r.line, l.header.line)
		}
	}
	return nil
}
