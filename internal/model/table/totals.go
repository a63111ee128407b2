package table

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

var summaryWords = []string{
	"total", "totals", "grand total", "subtotal", "sum", "mean", "average", "avg", "all",
	"summe", "gesamt", "mittelwert", "somme", "moyenne", "suma", "totale", "totaal", "合计", "合計", "итого",
}

// summaryLabels finds a spreadsheet's row of totals or means, which would pass
// for an observation. It holds the places of each of the summaryWords.
type summaryLabels map[string][]place

type place struct{ line, rowsAbove int }

func (s summaryLabels) note(r row, rowsAbove int) {
	for _, cell := range r.cells {
		if cell == "" || cell[0] < 'A' || len(cell) > 12 {
			continue
		}
		word := strings.ToLower(strings.TrimSuffix(cell, ":"))
		if slices.Contains(summaryWords, word) && len(s[word]) < 2 {
			s[word] = append(s[word], place{r.line, rowsAbove})
		}
	}
}

// check refuses a row that alone has its label, and whose numbers bear it out.
func (s summaryLabels) check(columns []Array) error {
	for _, word := range slices.Sorted(maps.Keys(s)) {
		at := s[word][0]
		if len(s[word]) > 1 || at.rowsAbove < 2 {
			continue
		}
		for _, c := range columns {
			if c.Labels == nil && sumsUp(c.Values[at.rowsAbove], c.Values[:at.rowsAbove]) {
				return fmt.Errorf("row %d is labelled %q and sums up the rows above it; delete it, or change the label if it is an observation",
					at.line, word)
			}
		}
	}
	return nil
}

// sumsUp reports whether value is the sum or the mean of those above it, rounded.
func sumsUp(value float64, above []float64) bool {
	mean, sd := stat.MeanStdDev(above, nil)
	near := func(want float64) bool { return math.Abs(value-want) <= 0.01*max(math.Abs(want), sd) }
	return near(floats.Sum(above)) || near(mean)
}
