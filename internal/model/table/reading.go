package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// Reading says what was read from a file, so that its owner can see a misreading.
type Reading struct {
	Use        string   `json:"use"` // data or init
	File       string   `json:"file"`
	Sheet      string   `json:"sheet,omitempty"`
	Rows       int      `json:"rows"`                  // 0 for arrays of different lengths
	HeaderLine int      `json:"header_line,omitempty"` // 0 if there is no header
	Columns    []Column `json:"columns"`
	Notes      []string `json:"notes,omitempty"` // on what was skipped or assumed
}

// Column describes a column or an array that was used.
type Column struct {
	Name    string   `json:"name"`
	Heading string   `json:"heading,omitempty"` // as the file has it
	Column  int      `json:"column,omitempty"`  // from 1
	Shape   []int    `json:"shape"`
	Min     *float64 `json:"min,omitempty"`
	Max     *float64 `json:"max,omitempty"`
	Labels  []string `json:"labels,omitempty"` // in place of the range
}

func describe(name string, a Array) Column {
	c := Column{Name: name, Shape: []int{len(a.Values)}, Labels: a.Labels}
	if a.Columns > 0 {
		c.Shape = []int{len(a.Values) / a.Columns, a.Columns}
	}
	if a.Labels == nil {
		c.Min, c.Max = new(slices.Min(a.Values)), new(slices.Max(a.Values))
	}
	return c
}

// String returns a line for the file, and one for each column and each note.
func (r Reading) String() string {
	const mostColumns = 50
	var text strings.Builder
	fmt.Fprintf(&text, "%s: read %s", r.Use, plain(r.File))
	if r.Sheet != "" {
		fmt.Fprintf(&text, ", sheet %q", r.Sheet)
	}
	if r.Rows > 0 {
		fmt.Fprintf(&text, ": %s", plural(r.Rows, "row"))
	}
	if r.HeaderLine > 0 {
		fmt.Fprintf(&text, ", header on line %d", r.HeaderLine)
	} else if len(r.Columns) > 0 && r.Columns[0].Column > 0 {
		text.WriteString(", no header")
	}
	for _, c := range r.Columns[:min(len(r.Columns), mostColumns)] {
		fmt.Fprintf(&text, "\n  %s", c.line(r.Rows))
	}
	if more := len(r.Columns) - mostColumns; more > 0 {
		fmt.Fprintf(&text, "\n  and %d more, which run.json lists", more)
	}
	for _, note := range r.Notes {
		fmt.Fprintf(&text, "\n  %s", note)
	}
	return text.String()
}

func (c Column) line(rows int) string {
	const mostLabels = 8
	var about []string
	if c.Column > 0 {
		about = append(about, fmt.Sprintf("column %d", c.Column))
	}
	if c.Heading != "" && c.Heading != c.Name {
		about = append(about, textfile.Quote(c.Heading))
	}
	if len(c.Shape) == 2 {
		about = append(about, fmt.Sprintf("%d by %d", c.Shape[0], c.Shape[1]))
	} else if len(c.Shape) == 1 && c.Shape[0] != rows {
		about = append(about, plural(c.Shape[0], "value"))
	}
	name := plain(c.Name)
	if about != nil {
		name += " (" + strings.Join(about, ", ") + ")"
	}
	if c.Min != nil && c.Max != nil {
		return fmt.Sprintf("%s: %.10g to %.10g", name, *c.Min, *c.Max)
	}
	var labels []string
	for _, label := range c.Labels[:min(len(c.Labels), mostLabels)] {
		labels = append(labels, textfile.Quote(label))
	}
	if len(c.Labels) > mostLabels {
		labels = append(labels, "…")
	}
	return fmt.Sprintf("%s: %s, %s", name, plural(len(c.Labels), "label"), strings.Join(labels, " "))
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// plain quotes text only if a terminal would not show it as it is.
func plain(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return strconv.Quote(text)
	}
	return text
}
