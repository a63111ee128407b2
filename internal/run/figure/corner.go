package figure

import (
	"fmt"
	"html/template"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Corner draws each column's histogram, and under it its density against each
// later column.
func Corner(names []string, columns [][]float64, bins []Bins) template.HTML {
	const left, bottom, margin, gap = 58, 40, 14, 12
	n := len(names)
	cell := vg.Length(min(210, max(100, 660/n)))
	width, height := left+vg.Length(n)*cell-gap+margin, bottom+vg.Length(n)*cell
	svg := render(width, height, "corner plot", func(c draw.Canvas) {
		for row := range n {
			for column := range row + 1 {
				p := Panel{X: Axis{Label: names[column], Whole: bins[column].Whole}, Y: Axis{Label: names[row], Whole: bins[row].Whole, Bare: column > 0}}
				if row == column {
					p = Histogram(names[row], columns[row], bins[row])
				} else {
					p.Density = NewDensity(columns[column], columns[row], bins[column], bins[row])
				}
				p.X.Bare = row < n-1
				corner := vg.Point{X: left + vg.Length(column)*cell, Y: bottom + vg.Length(n-1-row)*cell}
				p.draw(c, vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: cell - gap, Y: cell - gap})})
				if row == column && p.X.Bare {
					c.FillText(textStyle(labelSize, Ink), corner.Add(vg.Point{X: 3, Y: cell - gap - 2}), shorten(names[row], labelSize, cell))
				}
			}
		}
	})
	// It shrinks with the page while its text can be read, and scrolls after that.
	return template.HTML(fmt.Sprintf(`<div class="scroll"><div class="corner" style="max-width:%.0fpx;min-width:%.0fpx">%s</div></div>`,
		1.25*width, 0.68*width, svg))
}
