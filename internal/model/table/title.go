package table

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// linkWords are common in titles, and rare as the names of columns.
var linkWords = strings.Fields("versus against of and the for with in is are")

// isProse reports whether words that blanks have cut read as a title or a setting.
func (m *matcher) isProse(h headings, text string) bool {
	if h.separator != blanks || strings.Contains(text, `"`) {
		return false
	}
	for i, word := range h.cells {
		inside := i > 0 && i < len(h.cells)-1 && !m.mentioned(word)
		versus := strings.EqualFold(strings.TrimSuffix(word, "."), "vs") // which is also a velocity
		switch {
		case word == "=", word == "-", strings.HasSuffix(word, ":"),
			inside && slices.Contains(linkWords, word),
			inside && versus && (len(h.cells) == 3 || m.mentioned(h.cells[i-1]) && m.mentioned(h.cells[i+1])):
			return true
		}
	}
	return false
}

// checkTitle refuses a comment that fits the rows as their header, but may be a title.
func (l layout) checkTitle(m *matcher, below []row) error {
	const cure = "put a row that names the columns directly above the numbers, with commas between the names"
	if l.header.mark != "" && l.followsData() {
		return fmt.Errorf("row %d, %s, could be the header, or a comment among rows that have none; move it above them, or put # before them",
			l.header.line, textfile.Quote(l.header.text))
	}
	if len(l.found) == l.width {
		return nil
	}
	if l.mayBeTitle {
		return fmt.Errorf("row %d, %s, could be a title or the names of the %d columns; %s", l.header.line, textfile.Quote(l.header.text), l.width, cure)
	}
	for _, r := range below {
		if r.mark == "" {
			break
		}
		for _, other := range headingsOf(r, l.separator) {
			rival := row{cells: other.cells}
			if rival.width() != l.header.width() || rival.hasValue() || isRule(rival) || isUnits(rival, l.body[0]) || m.isProse(other, r.text) {
				continue
			}
			// Any comment may outdo one above it, but only one with the names a header that is no comment.
			found, _ := m.match(other.cells)
			if !maps.Equal(found, l.found) && (len(found) < len(l.found)) == (l.header.mark != "") {
				return fmt.Errorf("either row %d, %s, or row %d, %s, could name the columns; %s",
					l.header.line, textfile.Quote(l.header.text), r.line, textfile.Quote(r.text), cure)
			}
		}
	}
	return nil
}

// followsData reports whether the row above the header could be one of the table. A
// whole number that stands alone there is a count, as Fortran programs like to write.
func (l layout) followsData() bool {
	above := slices.DeleteFunc(slices.Clone(l.above), func(r row) bool { return r.mark != "" || r.line > l.header.line })
	if len(above) == 0 {
		return false
	}
	r := above[len(above)-1]
	isCount := len(above) == 1 && strings.Trim(r.text, "0123456789") == ""
	return !isCount && l.fits(r) && l.hasNumbers(r) && r.isData()
}
