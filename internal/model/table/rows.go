package table

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// A separator is a character, or one of these.
const (
	blanks = ' '  // any run of spaces and tabs
	gaps   = '\v' // a run of two or more, as in an aligned table whose cells have spaces
	grid   = '\f' // the cells of a workbook
)

// sheet is a text or a worksheet, which can be cut into cells in several ways.
type sheet struct {
	name       string // of a worksheet
	separators string // the likeliest first
	rows       func(separator rune) iter.Seq[row]
}

// row is one record that is not blank, with its cells trimmed.
type row struct {
	line  int
	raw   string // the line
	text  string // the line, trimmed
	cells []string
	bare  []string // the cells before a # that may start a comment, if there is one
	mark  string   // what it starts with, if comments do
	err   error
}

// width is the number of cells up to the last that is not empty.
func (r row) width() int { return filled(r.cells) }

func filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

// cell returns "" past the end of the row.
func (r row) cell(i int) string {
	if i >= len(r.cells) {
		return ""
	}
	return r.cells[i]
}

func (r row) startsQuoted() bool { return strings.HasPrefix(r.text, `"`) }

func (r row) hasValue() bool { return slices.ContainsFunc(r.cells, isValue) }

// isData reports whether the row reads as values rather than as headings.
func (r row) isData() bool { return 2*count(r.cells, isValue) >= r.width() }

func count[T any](all []T, holds func(T) bool) (n int) {
	for _, v := range all {
		if holds(v) {
			n++
		}
	}
	return n
}

func every[T any](all []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(all, func(v T) bool { return !holds(v) })
}

func textSheet(text string) sheet {
	return sheet{separators: "\t;,|" + string(blanks) + string(gaps), rows: func(separator rune) iter.Seq[row] {
		return func(yield func(row) bool) {
			s := splitter{separator: separator}
			for rest, line := text, 1; rest != ""; {
				r, length := s.next(rest, line)
				line, rest = line+strings.Count(rest[:length], "\n"), rest[length:]
				if blank := r.width() == 0 && r.text != `""`; !blank && !yield(r) { // "" is one empty cell
					return
				}
			}
		}
	}}
}

// splitter cuts text into cells.
type splitter struct {
	separator rune
	buffer    *bufio.Reader // which encoding/csv would otherwise allocate for each row
}

// next returns the first row of text, and its length.
func (s *splitter) next(text string, line int) (row, int) {
	first, _, _ := strings.Cut(text, "\n")
	length := min(len(first)+1, len(text))
	r := row{line: line, raw: first, text: trim(first), cells: s.split(first), mark: commentMark(first, s.separator)}
	at, code := trailingComment(first, s.separator), first
	if at > 0 && strings.HasPrefix(first[at:], "# ") {
		code = first[:at] // a quote in a remark opens nothing
	}
	if r.mark == "" && s.separator != gaps && strings.Contains(code, `"`) && s.staysOpen(code) {
		reader := s.reader(text, false)
		if cells, err := reader.Read(); err == nil {
			r.cells, length = trimAll(cells), int(reader.InputOffset())
			r.text = trim(text[:length])
			return r, length
		}
		r.err = fmt.Errorf(`row %d: a quote is not closed; close it, or write a quote within a cell as ""`, line)
	}
	if at > 0 && r.mark == "" {
		r.bare = s.split(first[:at])
	}
	return r, length
}

// staysOpen reports whether a quoted cell runs on past the end of the line.
func (s *splitter) staysOpen(line string) bool {
	if strings.Count(strings.ReplaceAll(line, `\"`, ""), `"`)%2 == 0 && strings.Count(line, `"`)%2 == 0 {
		return false
	}
	cells, _ := s.reader(s.escaped(line)+"\n", true).Read()
	return len(cells) > 0 && strings.HasSuffix(cells[len(cells)-1], "\n")
}

// escaped rewrites the \" of R's write.table as CSV has it.
func (s *splitter) escaped(line string) string {
	if s.separator == blanks || s.separator == '\t' {
		return strings.ReplaceAll(line, `\"`, `""`)
	}
	return line
}

var gap = lazyPattern(`[ \t]{2,}|\t`)

// split cuts one line.
func (s *splitter) split(line string) (cells []string) {
	switch {
	case s.separator == gaps:
		cells = gap().Split(trim(line), -1)
	case strings.Contains(line, `"`):
		if s.separator == blanks {
			line = strings.ReplaceAll(line, "\t", " ")
		}
		cells, _ = s.reader(s.escaped(line), true).Read()
	case s.separator == blanks:
		cells = strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || r == '\t' })
	default:
		cells = strings.SplitN(line, string(s.separator), MaxColumns+1)
	}
	return trimAll(cells)
}

func (s *splitter) reader(text string, lazy bool) *csv.Reader {
	if s.buffer == nil {
		s.buffer = bufio.NewReader(nil)
	}
	s.buffer.Reset(strings.NewReader(text))
	reader := csv.NewReader(s.buffer)
	reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = s.separator, lazy, s.separator != '\t'
	return reader
}

func trimAll(cells []string) []string {
	for i, cell := range cells {
		cells[i] = trim(cell)
	}
	return cells
}
