package table

import (
	"fmt"
	"math"
	"strings"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// numbers collects the values of a column, and what they show of its decimal mark.
type numbers struct {
	values   []float64
	evidence marks
	whole    bool    // some cell is an integer without a mark
	large    bool    // some cell that is not in doubt has thousands separators, or nearly needs them
	doubts   []doubt // cells such as 1,234, which wait for the decimal mark to be known
}

type doubt struct {
	cell
	at      int
	asComma float64
}

func (n *numbers) add(c cell) error {
	number := readNumber(c.text)
	value := number.asPoint
	switch {
	case number.allows == 0 && isMissing(c.text):
		return fmt.Errorf("%s %w", textfile.Quote(c.text), errMissing)
	case number.allows == 0:
		return fmt.Errorf("%s is not a finite number", textfile.Quote(c.text))
	case number.ambiguous():
		n.doubts = append(n.doubts, doubt{c, len(n.values), number.asComma})
	case number.allows == comma:
		value = number.asComma
	case number.allows == point|comma:
		n.whole = true
	}
	n.large = n.large || !number.ambiguous() && math.Abs(value) >= 100
	n.evidence |= number.evidence()
	n.values = append(n.values, value)
	return nil
}

// settleMarks reads the cells of c that are in doubt.
func (l layout) settleMarks(c *column, w witnesses) error {
	for _, d := range c.doubts {
		written := point
		if strings.ContainsAny(d.text, ",，") {
			written = comma
		}
		switch l.decimalMark(c.numbers, written, w.used, w.any) {
		case point:
		case comma:
			c.values[d.at] = d.asComma
		default:
			return l.cellError(d.line, c.index, fmt.Errorf(
				"%q could be %v or %v; save the file with decimal points and no thousands separators, or if it has decimals add a digit, as in %q",
				d.text, c.values[d.at], d.asComma, d.text+"0"))
		}
	}
	return nil
}

// decimalMark returns the mark by which to read a column's cells such as 1,234, which
// have the written one, or both or none if that is unknown.
//
// The column's own cells decide, and then the other used columns. Failing those, the
// column and the separator give one reading, which an unused column can only confirm or
// put in doubt: no value ever depends on it.
func (l layout) decimalMark(n numbers, written, byUsed, byAny marks) marks {
	other := (point | comma) &^ written
	byProgram := l.separator == ',' || l.separator == grid // where a bare number has a point
	switch {
	case n.evidence == other && (l.separator == grid || !n.large && (written == point || l.separator != ',')):
		return 0 // one slip of the finger must not multiply the rest by 1,000
	case n.evidence != 0:
		return n.evidence
	case written == point && byProgram && (!n.whole || byAny != comma || l.separator == grid):
		return point
	case written == point && byProgram, l.separator == grid:
		return 0
	case byUsed == point || byUsed == comma:
		return byUsed
	case written == point:
		// Semicolons come with decimal commas, so 1.234 beside 987 may be thousands.
		if byAny == comma || byAny != point && n.whole && l.separator == ';' && l.width > 1 {
			return 0
		}
		return point
	case l.separator == ';' && l.width > 1:
		if byAny == point {
			return 0
		}
		return comma
	}
	presumed := comma
	if l.separator == ',' || n.whole {
		presumed = point
	}
	if byAny != presumed {
		return 0
	}
	return presumed
}

// witnesses holds the marks that the first rows prove, in the used columns and in any.
type witnesses struct{ used, any marks }

// witnesses takes no proof from a column with text, nor from stray cells such as 1,2,
// which may be lists.
func (l layout) witnesses(used []column) (w witnesses) {
	isUsed := make(map[int]bool)
	for _, c := range used {
		isUsed[c.index] = true
	}
	for i := range min(l.width, l.widest()) {
		if !every(l.body, func(r row) bool { return r.cell(i) == "" || isValue(r.cell(i)) }) {
			continue
		}
		var shown marks
		commas := count(l.body, func(r row) bool { return readNumber(r.cell(i)).evidence() == comma })
		for _, r := range l.body {
			text := r.cell(i)
			if evidence := readNumber(text).evidence(); evidence == point || 2*commas > len(l.body) && (isUsed[i] || commas > 1) ||
				strings.HasPrefix(text, "0,") || strings.ContainsAny(text, "-−.eE") {
				shown |= evidence
			}
		}
		if w.any |= shown; isUsed[i] {
			w.used |= shown
		}
	}
	return w
}
