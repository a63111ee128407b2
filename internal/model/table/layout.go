package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// The header and the separator are looked for in this many rows, or in fewer of
// a very wide table.
const (
	headRows    = 200
	minHeadRows = 10
	headCells   = 50_000
)

// row is one record that is not blank, with its cells trimmed.
type row struct {
	line  int
	cells []string
}

// width is the number of cells up to the last that is not empty.
func (r row) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// isData reports whether the row reads as values rather than as headings.
func (r row) isData() bool {
	values := 0
	for _, cell := range r.cells {
		if isNumber(cell) || isMissing(cell) {
			values++
		}
	}
	return 2*values >= r.width()
}

// rows yields the rows of text. Blank rows are left out.
func rows(text string, separator rune) iter.Seq2[row, error] {
	open := func(text string, lazy bool) *csv.Reader {
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.FieldsPerRecord = separator, -1
		reader.LazyQuotes, reader.TrimLeadingSpace = lazy, separator != '\t'
		return reader
	}
	return func(yield func(row, error) bool) {
		reader := open(text, true)
		for {
			start := reader.InputOffset()
			cells, err := reader.Read()
			if err != nil {
				if !errors.Is(err, io.EOF) {
					yield(row{}, err)
				}
				return
			}
			line, _ := reader.FieldPos(0)
			source := strings.Trim(text[start:reader.InputOffset()], "\n")
			// A stray quote is harmless unless it swallows the lines below.
			if strings.Contains(source, "\n") {
				if _, err := open(source, false).Read(); err != nil {
					yield(row{}, fmt.Errorf("row %d: a quote is not closed", line))
					return
				}
			}
			for i, cell := range cells {
				cells[i] = trim(cell)
			}
			r := row{line, cells}
			blank := r.width() == 0 && source != `""` // which is one empty cell
			if !blank && !yield(r, nil) {
				return
			}
		}
	}
}

// layout is one way to read a text as a table.
type layout struct {
	separator rune
	header    row   // without cells if the table has none
	body      []row // the first rows below the header
	matches   int   // how many wanted names the header has
}

// findLayout tries each separator, and takes the one whose header has most of
// the wanted names, and then the one whose rows are most regular.
func findLayout(text string, wanted []string) (layout, error) {
	var best layout
	var bestRank []int
	for _, separator := range "\t;,| " {
		var head []row
		for r, err := range rows(text, separator) {
			if err != nil || len(head) >= max(minHeadRows, min(headRows, headCells/len(r.cells))) {
				break // Reading the whole table reports the error.
			}
			if len(r.cells) > MaxColumns {
				if separator == ' ' {
					break
				}
				return layout{}, fmt.Errorf("row %d has more than the limit of %d columns", r.line, MaxColumns)
			}
			if separator == ' ' && r.cells[0] == "#" {
				r.cells = r.cells[1:]
			}
			head = append(head, r)
		}
		if len(head) == 0 {
			continue
		}
		l := splitHead(head, wanted)
		l.separator = separator
		if rank := l.rank(); slices.Compare(rank, bestRank) > 0 {
			best, bestRank = l, rank
		}
	}
	if bestRank == nil {
		for _, err := range rows(text, ',') {
			if err != nil {
				return layout{}, err
			}
		}
		return layout{}, errors.New("the file is empty")
	}
	return best, nil
}

// splitHead finds the header: the row with most of the wanted names or, if none
// has any, the last one above the first row of values.
func splitHead(head []row, wanted []string) layout {
	at, matches, aboveValues := -1, 0, false
	for i, r := range head {
		if !slices.ContainsFunc(r.cells, func(cell string) bool { return !isNumber(cell) }) {
			continue
		}
		found, _ := match(wanted, r.cells)
		above := i+1 < len(head) && hasNumberAt(head[i+1], found)
		if len(found) > matches || len(found) == matches && above && !aboveValues {
			at, matches, aboveValues = i, len(found), above
		}
	}
	if matches == 0 {
		if at = slices.IndexFunc(head, row.isData) - 1; at == -2 {
			at = 0
		}
	}
	if at < 0 {
		return layout{body: head}
	}
	return layout{header: head[at], body: head[at+1:], matches: matches}
}

func hasNumberAt(r row, columns map[string]int) bool {
	for _, i := range columns {
		if i < len(r.cells) && isNumber(r.cells[i]) {
			return true
		}
	}
	return false
}

// width is the number of columns. A title above bare numbers does not set it.
func (l layout) width() int {
	if l.matches > 0 || len(l.body) == 0 {
		return len(l.header.cells)
	}
	width := l.body[0].width()
	if l.header.width() == len(l.body[0].cells) {
		width = l.header.width()
	}
	return max(width, 1)
}

// rank orders the layouts of one text, the likeliest last.
func (l layout) rank() []int {
	regular, numeric := 0, 0
	for _, r := range l.body {
		if r.width() <= l.width() && len(r.cells) >= l.width() {
			regular++
		}
		if !slices.ContainsFunc(r.cells[:r.width()], func(cell string) bool { return !isNumber(cell) }) {
			numeric++
		}
	}
	most := func(count int) int { return num.OneIf(2*count > len(l.body)) }
	if l.matches > 0 {
		// A title may have the names too, once it is split at its spaces.
		if l.separator == ' ' && most(regular) == 0 {
			return []int{0, 0}
		}
		return []int{l.matches, num.OneIf(l.width() > 1), most(regular)}
	}
	return []int{0, num.OneIf(l.width() > 1 && numeric > 0), most(numeric), num.OneIf(l.width() > 1), most(regular)}
}
