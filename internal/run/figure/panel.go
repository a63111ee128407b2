package figure

import (
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const titleSize, labelSize, tickSize = 12, 11, 10

// Panel is one pair of axes.
type Panel struct {
	Title   string
	X, Y    Axis
	Density *Density // drawn under the series; it sets both ranges
	Series  []Series
	Outside int // points that were left out before the series were made
}

func (p Panel) describe() string {
	return strings.TrimPrefix(p.Title+": "+p.Y.Label+" against "+p.X.Label, ": ")
}

// drawAt draws the panel in a cell whose lower left corner is (x, y).
func (p Panel) drawAt(c draw.Canvas, x, y, width, height vg.Length) {
	area := vg.Rectangle{Min: vg.Point{X: x + 54, Y: y + 38}, Max: vg.Point{X: x + width - 14, Y: y + height - 22}}
	c.FillText(textStyle(titleSize, Ink), vg.Point{X: area.Min.X, Y: area.Max.Y + 5}, shorten(p.Title, titleSize, area.Size().X))
	p.draw(c, area)
}

// draw fills area with the data, and puts the axes around it.
func (p Panel) draw(c draw.Canvas, area vg.Rectangle) {
	x, y := p.ranges()
	chart := plot.New()
	chart.BackgroundColor = nil
	outside := p.Outside
	if p.Density != nil {
		chart.Add(p.Density)
		outside += p.Density.Outside
	} else if !y.Bare {
		chart.Add(&plotter.Grid{Horizontal: draw.LineStyle{Color: color.Gray{Y: 232}, Width: 0.6}})
	}
	for _, s := range p.Series {
		chart.Add(s)
		outside += s.outside(x, y)
	}
	x.apply(&chart.X, area.Size().X, 42)
	y.apply(&chart.Y, area.Size().Y, 28)

	frame := draw.Canvas{Canvas: c.Canvas, Rectangle: area}
	for range 4 { // the margins that the labels need depend a little on the size
		got := chart.DataCanvas(frame)
		frame.Min, frame.Max = frame.Min.Add(area.Min.Sub(got.Min)), frame.Max.Add(area.Max.Sub(got.Max))
	}
	chart.Draw(frame)
	if outside > 0 {
		note := textStyle(tickSize-1, Red)
		note.XAlign, note.YAlign = draw.XRight, draw.YTop
		c.FillText(note, area.Max, Count(outside)+" outside")
	}
}

// ranges returns the axes with their limits filled in.
func (p Panel) ranges() (x, y Axis) {
	x, y = p.X, p.Y
	if d := p.Density; d != nil {
		x.Min, x.Max, y.Min, y.Max = d.X.Min, d.X.Max, d.Y.Min, d.Y.Max
	}
	var xs, ys []float64
	for _, s := range p.Series {
		if !s.Guide {
			xs, ys = append(xs, s.X...), append(append(ys, s.Y...), s.Base...)
		}
	}
	return x.fit(xs, 0.02), y.fit(ys, 0.05)
}

func textStyle(size vg.Length, ink color.Color) text.Style {
	return text.Style{Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

// shorten makes s one line, and cuts out its middle until it fits.
func shorten(s string, size, room vg.Length) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, s))
	style, short := textStyle(size, Ink), string(runes)
	for keep := min(len(runes)/2, 40); keep > 1 && style.Width(short) > room; keep-- {
		short = string(runes[:keep]) + "…" + string(runes[len(runes)-keep+1:])
	}
	return short
}
