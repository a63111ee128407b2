package table

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// readLabels numbers the labels of a column in their sorted order. With an error it
// returns the line of the cell at fault.
func readLabels(cells []cell) (a Array, line int, err error) {
	positions := make(map[string]int)
	for i := range cells {
		cells[i].text = norm.NFC.String(cells[i].text)
		positions[cells[i].text] = 0
	}
	a.Labels = textfile.SortLabels(slices.Collect(maps.Keys(positions)))
	for i, label := range a.Labels {
		positions[label], a.Labels[i] = i+1, strings.Clone(label) // so that the file's text can be freed
	}
	for _, c := range cells {
		if isMissingLabel(c.text) {
			return Array{}, c.line, fmt.Errorf("%s could be a label, or say that it is missing; rename it, or leave its row out", textfile.Quote(c.text))
		}
		if before, _, cut := strings.Cut(c.text, " #"); cut && positions[trim(before)] > 0 {
			return Array{}, c.line, fmt.Errorf("%s could be a label, or %s with a comment; rename it, or give the comment a line of its own",
				textfile.Quote(c.text), textfile.Quote(trim(before)))
		}
		a.Values = append(a.Values, float64(positions[c.text]))
	}
	return a, 0, nil
}

// isMissingLabel leaves out what may well be a label, such as none, or Na for sodium.
func isMissingLabel(text string) bool {
	return slices.Contains([]string{"", "NA", "N/A", "n/a", "NaN", "nan", "<NA>", "NULL", "--"}, text) || text[0] == '#' && isMissing(text)
}
