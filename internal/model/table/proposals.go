package table

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// proposals returns a layout for each line of head that has wanted names.
func (l layout) proposals(head []row, m *matcher) (all []layout) {
	if header, at := listedHeader(head); at >= 0 {
		if p, ok := l.propose(header, headings{header.cells, grid}, head, at, m); ok && p.viable {
			all = append(all, p)
		}
	}
	var best layout // of the viable ones, the first with most names
	seen, tried := make(map[string]bool), 0
	for at, r := range head {
		farAbove := at+maxRemarks < len(head) && every(head[at:at+maxRemarks], func(r row) bool { return r.mark != "" })
		if tried == maxHeaders || seen[r.text] || farAbove || !m.mentioned(r.text) {
			continue
		}
		seen[r.text] = r.mark == "" // a header that is repeated must not hide the rows above it
		var ways []layout
		matched := false
		for _, h := range headingsOf(r, l.separator) {
			// Among another's rows, a header must have more names to be of use.
			if found, _ := m.match(h.cells); len(found) > len(best.found)*num.OneIf(r.line >= best.start) {
				matched = true
				if p, ok := l.propose(r, h, head, at, m); ok {
					ways = append(ways, p)
				}
			}
		}
		if tried += num.OneIf(matched); len(ways) > 0 {
			p := slices.MaxFunc(ways, func(a, b layout) int { return slices.Compare(a.closeness(), b.closeness()) })
			if all = append(all, p); p.viable && len(p.found) > len(best.found) {
				best = p
			}
		}
	}
	return all
}

// closeness orders the ways to cut one header, the likeliest last.
func (l layout) closeness() []int {
	return []int{num.OneIf(l.viable), len(l.found), num.OneIf(l.fault == nil), num.OneIf(l.header.width() == l.widest())}
}

// propose takes head[at], cut as h, for the header. It reports false if that has no
// wanted name, or is plainly no header.
func (l layout) propose(header row, h headings, head []row, at int, m *matcher) (layout, bool) {
	found, twice := m.match(h.cells)
	if len(found) == 0 {
		return l, false
	}
	l.header, l.found, l.native = header, found, h.separator == l.separator || h.separator == grid
	l.header.cells = h.cells
	l.takeBody(head, at+1)
	if l.viable = len(l.body) > 0 && l.align(); l.viable {
		l.viable = l.startsValues(l.body[0]) && (l.fault != nil || slices.ContainsFunc(l.body, l.fits)) && l.hasData()
	}
	l.mayBeTitle = len(found) < len(h.cells) && m.isProse(h, header.text)
	switch {
	case l.viable && !l.native && len(found) < 2 && l.mayBeRecut(h):
		l.viable, l.fault = false, fmt.Errorf("row %d, %s, has another separator than the rows below it; if it names the columns, give it theirs",
			header.line, textfile.Quote(header.text))
	case l.viable:
		l.fault = cmp.Or(l.fault, twice, l.checkTitle(m, head[at+1:]))
	case (header.mark != "" || h.separator == blanks) && m.isProse(headings{strings.Fields(header.afterMark()), blanks}, header.text):
		return l, false
	default:
		return l, l.native || len(found) == len(h.cells) && l.widest() > 1
	}
	return l, true
}

// mayBeRecut reports whether a header with another separator may fit the rows by chance:
// a title of as many words, or two words over numbers with decimal commas.
func (l layout) mayBeRecut(h headings) bool {
	return h.separator == blanks && l.header.mark == "" || l.separator == ',' && !strings.Contains(l.body[0].text, ".")
}

// takeBody finds the first rows of data, from head[from] on.
func (l *layout) takeBody(head []row, from int) {
	l.width, l.body = len(l.header.cells), nil
	l.studyMarks(head[from:])
	for _, r := range head[from:] {
		if comment, _ := l.isComment(r); !comment {
			if l.body = append(l.body, r); len(l.body) == bodyRows {
				break
			}
		}
	}
	width := l.header.width()
	if at := slices.IndexFunc(l.body, func(r row) bool { return r.bare == nil && r.hasValue() }); at >= 0 {
		width = max(width, l.body[at].width())
	}
	for i, r := range l.body {
		l.body[i] = r.within(width)
	}
	data := slices.IndexFunc(l.body, row.hasValue)
	for ; data > 0; data-- {
		switch r := l.body[0]; {
		case isRule(r), l.header.cells != nil && isIndexName(r, l.header):
		case l.header.mark == "" && l.header.width() >= count(r.cells, isUnit) && isUnits(r, l.body[data]):
			l.notes = append(slices.Clip(l.notes), fmt.Sprintf("row %d was taken for units, and skipped", r.line))
		default:
			data = 0
			continue
		}
		l.body = l.body[1:]
	}
	for len(l.body) > 1 && l.isFooter(l.body[len(l.body)-1]) {
		l.body = l.body[:len(l.body)-1]
	}
	if len(l.body) > 0 {
		l.start = l.body[0].line
		l.above = head[:slices.IndexFunc(head, func(r row) bool { return r.line == l.start })]
	}
}

// hasData reports whether the first rows have a number, if one is wanted.
func (l layout) hasData() bool {
	return every(slices.Collect(maps.Keys(l.found)), func(name string) bool { return l.text[name] }) ||
		slices.ContainsFunc(l.body, func(r row) bool { return slices.ContainsFunc(r.cells, isNumber) })
}

// startsValues reports whether r has a value, or a gap for one, in each column that is wanted.
func (l layout) startsValues(r row) bool {
	for name, i := range l.found {
		if cell := r.cell(i); !l.text[name] && !isValue(cell) && (cell != "" || !r.hasValue()) {
			return false
		}
	}
	return true
}
