package export

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// WriteCSV writes a row for each particle of each draw: its chain and draw,
// counted from 0, its parameters, derived values and log density. Numbers keep every bit.
func (r *Run) WriteCSV(ctx context.Context, w io.Writer) error {
	if err := csv.NewWriter(w).WriteAll([][]string{r.header()}); err != nil {
		return err
	}
	dim, particles := len(r.names), int64(r.Record.Settings.Particles)
	rows, block := int64(r.Record.Draws)*particles, int64(max(r.blockSize/64/dim, 1))
	x, logProb := make([]float64, block*int64(dim)), make([]float64, block)
	var text []byte
	for row := int64(0); row < rows; {
		logProb, text = logProb[:min(block, rows-row)], text[:0]
		if err := r.read(x, logProb, row); err != nil {
			return err
		}
		for i, lp := range logProb {
			text = append(strconv.AppendInt(text, row%particles, 10), ',')
			text = append(strconv.AppendInt(text, row/particles, 10), ',')
			for _, v := range x[i*dim:][:dim] {
				text = append(strconv.AppendFloat(text, v, 'g', -1, 64), ',')
			}
			text = append(strconv.AppendFloat(text, lp, 'g', -1, 64), '\n')
			row++
		}
		if _, err := w.Write(text); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// header names the columns. Ours give way to a parameter of the same name.
func (r *Run) header() []string {
	names := slices.Clone(r.names)
	unused := func(name string) string {
		for slices.Contains(names, name) {
			name += "_"
		}
		return name
	}
	for k, name := range names {
		if strings.IndexAny(strings.TrimSpace(name), "=+-@") == 0 || strings.IndexAny(name, "\t\r") == 0 {
			names[k] = unused("'" + name)
			r.Notes = append(r.Notes, fmt.Sprintf("the column of %q is headed %q, so that a spreadsheet does not run it as a formula", name, names[k]))
		}
	}
	return slices.Concat([]string{unused("chain"), unused("draw")}, names, []string{unused("lp")})
}
