package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The colours, after Okabe and Ito, which colour-blind readers can tell apart.
var (
	Blue   = color.NRGBA{0, 114, 178, 255}
	Red    = color.NRGBA{213, 94, 0, 255}
	Green  = color.NRGBA{0, 158, 115, 255}
	Orange = color.NRGBA{230, 159, 0, 255}
	Purple = color.NRGBA{204, 121, 167, 255}
	Sky    = color.NRGBA{86, 180, 233, 255}
	Grey   = color.NRGBA{130, 136, 144, 255}
	Ink    = color.NRGBA{31, 35, 40, 255}
)

// Tint mixes a share of c with white.
func Tint(c color.NRGBA, share float64) color.NRGBA {
	mix := func(v uint8) uint8 { return 255 - uint8(share*float64(255-v)) }
	return color.NRGBA{mix(c.R), mix(c.G), mix(c.B), 255}
}

const keyWidth = 22

// Series is a line, or a band. A NaN makes a gap.
type Series struct {
	Name  string // in the legend, unless it is empty
	X, Y  []float64
	Base  []float64 // if not nil, the band from Base to Y is filled
	Color color.Color

	Marks, Dashed, Thin bool

	// Guide marks what is not data, such as a bound. It sets no range, and is
	// not counted where it leaves the axes.
	Guide bool
}

// Add appends a point.
func (s *Series) Add(x, y float64) { s.X, s.Y = append(s.X, x), append(s.Y, y) }

// Curve returns a dashed guide through f at each x.
func Curve(name string, ink color.Color, x []float64, f func(float64) float64) Series {
	s := Series{Name: name, Color: ink, Dashed: true, Guide: true}
	for _, v := range x {
		s.Add(v, f(v))
	}
	return s
}

func (s Series) outside(x, y Axis) (count int) {
	for i, v := range s.Y {
		if !s.Guide && !math.IsNaN(v) && (!x.contains(s.X[i]) || !y.contains(v)) {
			count++
		}
	}
	return count
}

func (s Series) lineStyle() draw.LineStyle {
	style := draw.LineStyle{Color: s.Color, Width: 1.6}
	if s.Thin {
		style.Width = 0.7
	}
	if s.Dashed {
		style.Width, style.Dashes = min(style.Width, 1.2), []vg.Length{4, 3}
	}
	return style
}

func (s Series) mark(c draw.Canvas, at vg.Point) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: s.Color, Radius: 2.4, Shape: draw.CircleGlyph{}}, at)
}

// Plot implements plot.Plotter.
func (s Series) Plot(c draw.Canvas, p *plot.Plot) {
	var line, base []vg.Point
	flush := func() {
		if s.Base != nil && len(line) > 1 {
			slices.Reverse(base)
			c.FillPolygon(s.Color, c.ClipPolygonXY(append(line, base...)))
		} else if len(line) > 1 {
			c.StrokeLines(s.lineStyle(), c.ClipLinesXY(line)...)
		}
		line, base = nil, nil
	}
	for i, y := range s.Y {
		if math.IsNaN(s.X[i]) || math.IsNaN(y) || s.Base != nil && math.IsNaN(s.Base[i]) {
			flush()
			continue
		}
		at := place(c, p, s.X[i], y)
		if line = append(line, at); s.Base != nil {
			base = append(base, place(c, p, s.X[i], s.Base[i]))
		} else if (s.Marks || len(s.Y) == 1) && c.Contains(at) {
			s.mark(c, at)
		}
	}
	flush()
}

// place maps a point to the canvas, to a tenth of a point, which keeps files small.
func place(c draw.Canvas, p *plot.Plot, x, y float64) vg.Point {
	share := func(a *plot.Axis, v float64) float64 {
		if _, log := a.Scale.(plot.LogScale); log && v <= 0 {
			return -10
		}
		return max(-10, min(a.Norm(v), 10))
	}
	round := func(v vg.Length) vg.Length { return vg.Length(math.Round(float64(v)*10) / 10) }
	return vg.Point{X: round(c.X(share(&p.X, x))), Y: round(c.Y(share(&p.Y, y)))}
}

// drawSample draws the series' key, starting at a point.
func (s Series) drawSample(c draw.Canvas, at vg.Point) {
	if s.Base != nil {
		c.StrokeLine2(draw.LineStyle{Color: s.Color, Width: 9}, at.X, at.Y, at.X+keyWidth, at.Y)
		return
	}
	if len(s.Y) > 1 {
		c.StrokeLine2(s.lineStyle(), at.X, at.Y, at.X+keyWidth, at.Y)
	}
	if s.Marks || len(s.Y) == 1 {
		s.mark(c, vg.Point{X: at.X + keyWidth/2, Y: at.Y})
	}
}
