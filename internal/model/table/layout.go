package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// The header and the separator are looked for in the head of a sheet.
const (
	headRows    = 2000 // that are not comments, or fewer of a very wide table
	minHeadRows = 10
	headCells   = 100_000
	headMarked  = 20_000 // rows that may be comments
	bodyRows    = 200    // below a header, by which it is judged
	maxRemarks  = 200    // between a header that is a comment and the rows
	maxHeaders  = 250    // lines that are tried as the header
)

// layout is one way to read a sheet as a table.
type layout struct {
	sheet
	separator rune
	header    row            // without cells if the table has none; else they stand over their columns
	found     map[string]int // the columns of the wanted names
	text      map[string]bool
	width     int
	start     int   // the line of the first row of data
	body      []row // the first rows of data
	above     []row // the rows above them
	notes     []string

	fault      error // why it cannot be read so
	viable     bool  // the rows bear it out, though a fault may name a second reading
	mayBeTitle bool
	native     bool // the header has the rows' separator

	marksMayBeLabels, allMarked, mostMarked, labelsStartWithDigits bool // see isComment
}

// chooseSheet returns the layout of the sheet that has most of the wanted names.
func chooseSheet(sheets []sheet, m *matcher) (best layout, err error) {
	var rival string
	for _, s := range sheets {
		l, sheetErr := findLayout(s, m)
		switch order := slices.Compare(l.rank()[:2], best.rank()[:2]); {
		case sheetErr != nil:
			err = cmp.Or(err, sheetErr)
		case best.rows == nil || order > 0:
			best, rival = l, ""
		case order == 0 && len(l.body) > 0 && (len(l.found) > 0 || l.header.cells == nil):
			rival = s.name
		}
	}
	switch {
	case best.rows == nil:
		return best, err
	case rival != "":
		return best, fmt.Errorf("the sheets %q and %q could both be meant; save the right one as a file of its own, or hide the other", best.name, rival)
	}
	return best, best.fault
}

// findLayout tries each separator, with each line that has wanted names as the header.
func findLayout(s sheet, m *matcher) (layout, error) {
	var named, unnamed []layout
	for _, separator := range s.separators {
		head, err := readHead(s, separator)
		if err != nil {
			return layout{}, err
		}
		if len(head) == 0 {
			continue
		}
		blank := layout{sheet: s, separator: separator, text: m.Text}
		unnamed = append(unnamed, blank.aboveValues(head, m))
		for _, l := range blank.proposals(head, m) {
			// Blanks would close up the empty cells of a table that has a separator.
			if separator != blanks && separator != gaps || !slices.ContainsFunc(named, l.yieldsTo) {
				named = append(named, l)
			}
		}
	}
	if len(unnamed) == 0 {
		return layout{}, errors.New("the file is empty")
	}
	plain := slices.MaxFunc(unnamed, func(a, b layout) int { return slices.Compare(a.regularity(), b.regularity()) })
	// A line that the rows do not bear out is kept for its error, unless it is a title.
	named = slices.DeleteFunc(named, func(l layout) bool { return !l.viable && l.isTitleOver(plain) })
	if len(named) == 0 {
		return plain, nil
	}
	return slices.MaxFunc(named, func(a, b layout) int { return slices.Compare(a.rank(), b.rank()) }), nil
}

func readHead(s sheet, separator rune) (head []row, err error) {
	plain, marked, cells := 0, 0, 0
	for r := range s.rows(separator) {
		if len(r.cells) > MaxColumns {
			if separator == blanks || separator == gaps {
				break
			}
			return nil, fmt.Errorf("row %d has more than the limit of %d columns", r.line, MaxColumns)
		}
		cells += len(r.cells)
		if r.mark == "" {
			plain++
		} else if marked++; marked > headMarked {
			continue
		}
		if head = append(head, r); plain >= headRows || plain >= minHeadRows && cells > headCells {
			break
		}
	}
	return head, nil
}

// rank orders the layouts that have wanted names, the likeliest last. The one whose rows
// start first is taken, so that none is lost, and of comments the one nearest the rows.
func (l layout) rank() []int {
	regular, marked := count(l.body, l.fits), num.OneIf(l.header.mark != "")
	return []int{
		num.OneIf(l.viable), len(l.found), -l.start * num.OneIf(l.viable), num.OneIf(!l.mayBeTitle), 1 - marked,
		num.OneIf(l.width > 1), num.OneIf(l.native), num.OneIf(2*regular > len(l.body)), num.OneIf(regular == len(l.body)),
		marked * l.header.line,
	}
}

// regularity orders the layouts that have no wanted names, the likeliest last.
func (l layout) regularity() []int {
	most := func(holds func(row) bool) int { return num.OneIf(2*count(l.body, holds) > len(l.body)) }
	numeric := func(r row) bool { return every(r.cells[:r.width()], isValue) }
	wide := l.width > 1
	return []int{
		num.OneIf(wide && slices.ContainsFunc(l.body, numeric)), most(numeric),
		num.OneIf(wide) * most(row.hasValue), num.OneIf(wide), most(l.fits),
	}
}

// yieldsTo reports whether other has a separator that cuts every row alike.
func (l layout) yieldsTo(other layout) bool {
	return other.separator != blanks && other.separator != gaps && other.native && other.header.line == l.header.line &&
		len(other.found) >= len(l.found) && other.header.width() > 1 && len(other.body) > 0 && other.hasData() &&
		every(other.body, func(r row) bool { return len(r.cells) > 1 && len(r.cells) == len(other.body[0].cells) })
}

// isTitleOver reports whether l's header only mentions the names, above the table that plain finds.
func (l layout) isTitleOver(plain layout) bool {
	if l.header.mark == "" && l.native && len(l.body) > 0 && l.body[0].hasValue() && (len(l.found) > 1 || l.width > 1 && l.separator != blanks) {
		return false
	}
	if l.separator != plain.separator && (l.width == 1 || 2*count(l.body, l.fits) <= len(l.body)) {
		return true
	}
	if plain.header.cells != nil && plain.header.line != l.header.line {
		return l.separator == blanks || l.header.mark != "" || l.width != plain.width
	}
	return false
}
