package table

import (
	"errors"
	"slices"
	"strings"
)

// aboveValues returns the layout whose header, if any, is the last line above the first row of values.
func (l layout) aboveValues(head []row, m *matcher) layout {
	first := slices.IndexFunc(head, func(r row) bool { return r.mark == "" && r.within(1).isData() })
	if first < 0 {
		first = slices.IndexFunc(head, func(r row) bool { return r.mark == "" }) + 1
	}
	if first+1 < len(head) && isIndexedHeader(head[first]) {
		first++
	}
	if at := lineOfHeader(head, first); at >= 0 {
		ways := headingsOf(head[at], l.separator)
		if isIndexedHeader(head[at]) {
			ways = []headings{{head[at].cells, l.separator}}
		}
		for _, h := range ways {
			p := l
			p.header = head[at]
			p.header.cells = h.cells
			if p.takeBody(head, at+1); !m.isProse(h, p.header.text) && (len(p.body) == 0 || p.align() && p.fault == nil) {
				return p
			}
		}
	}
	if l.takeBody(head, first); len(l.body) > 0 {
		l.width = max(l.body[0].width(), 1)
	}
	return l
}

// isIndexedHeader reports whether r is ",0,1,…", which pandas writes above its index
// and columns without names.
func isIndexedHeader(r row) bool {
	return len(r.cells) > 1 && r.cells[0] == "" && counts(r.cells[1:], 0)
}

// lineOfHeader goes up from the first row of values, past rules, units and comments
// that have a header above them. It returns −1 if there is no line above.
func lineOfHeader(head []row, first int) int {
	at := first - 1
	if first == len(head) {
		return at
	}
	data := head[first]
	highest := slices.IndexFunc(head, func(r row) bool { return r.mark == "" && r.width() == data.width() })
	for ; at > 0; at-- {
		r, above := head[at], head[at-1]
		units := isUnits(r, data) && !above.hasValue() && above.width() >= r.width()
		if !isRule(r) && !units && (r.mark == "" || highest > at) {
			break
		}
	}
	return at
}

// checkColumnNumbers refuses a first row of 0, 1, … that does not look like the rows below it.
func (l layout) checkColumnNumbers() error {
	if l.header.cells != nil || len(l.body) < 2 || !counts(l.body[0].cells, 0) {
		return nil
	}
	for j := range l.body[0].cells {
		if every(l.body[1:], func(r row) bool { return strings.ContainsAny(r.cell(j), ".,e") }) {
			return errors.New("the first row is 0, 1, …, which could be numbers, or the header that pandas writes for columns without names; " +
				"delete it or name the columns, or write 0.0 if it holds numbers")
		}
	}
	return nil
}
