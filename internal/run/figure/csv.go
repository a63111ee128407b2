package figure

import (
	"bytes"
	"encoding/csv"
	"strconv"
)

// CSV returns what the figure shows, a row for each point. A density has a row
// for each cell that is not empty, with its centre and its count, and one with
// no position for the points outside.
func (f Figure) CSV() []byte {
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', 7, 64) }
	rows := [][]string{{"panel", "series", "x_axis", "y_axis", "x", "y", "count"}}
	for _, p := range f.Panels {
		add := func(series, x, y, count string) {
			rows = append(rows, []string{p.Title, series, p.X.Label, p.Y.Label, x, y, count})
		}
		if d := p.Density; d != nil {
			for i, count := range d.counts {
				if count > 0 {
					add("particles", number(d.X.at(float64(i%d.X.N)+0.5)), number(d.Y.at(float64(i/d.X.N)+0.5)), strconv.Itoa(count))
				}
			}
			add("outside", "", "", strconv.Itoa(d.Outside))
		}
		for _, s := range p.Series {
			for i := range s.X {
				if s.Name != "" {
					add(s.Name, number(s.X[i]), number(s.Y[i]), "")
				}
			}
		}
	}
	var b bytes.Buffer
	_ = csv.NewWriter(&b).WriteAll(rows) // a Buffer does not fail
	return b.Bytes()
}
