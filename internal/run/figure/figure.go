// Package figure draws the charts of report and reproduce, with gonum/plot, and
// holds the frame of their pages. Any number may be given to it: what the axes
// do not show is counted in a note on the panel.
package figure

import (
	"bytes"
	"html"
	"html/template"
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The sizes of a panel with its labels, and of a line of the legend.
const panelWidth, panelHeight, keyHeight = 310, 225, 18

// Figure is a grid of panels with one legend.
type Figure struct {
	Panels  []Panel
	Columns int
}

// SVG returns the figure as a file.
func (f Figure) SVG() []byte {
	rows := (len(f.Panels) + f.Columns - 1) / f.Columns
	width, grid := vg.Length(f.Columns*panelWidth), vg.Length(rows*panelHeight)
	keys := f.legend()
	places, lines := layOut(keys, width)
	height := grid + vg.Length(lines*keyHeight) + 4
	return render(width, height, "", func(c draw.Canvas) {
		for i, key := range keys {
			drawKey(c, key, vg.Point{X: places[i].X, Y: height - places[i].Y})
		}
		for i, p := range f.Panels {
			p.drawAt(c, vg.Length(i%f.Columns*panelWidth), grid-vg.Length((i/f.Columns+1)*panelHeight), panelWidth, panelHeight)
		}
	})
}

// HTML returns the figure as a legend and separate panels, which rearrange
// themselves to fit a narrow page.
func (f Figure) HTML() template.HTML {
	if f.Columns == 4 || len(f.Panels) == 4 {
		return f.html("small", 260, 210)
	}
	return f.html("", panelWidth, panelHeight)
}

// SmallHTML is HTML with smaller panels, for a figure that has many.
func (f Figure) SmallHTML() template.HTML { return f.html("small", 260, 160) }

func (f Figure) html(class string, width, height vg.Length) template.HTML {
	var b bytes.Buffer
	b.WriteString(`<div class="legend">`)
	for _, key := range f.legend() {
		b.WriteString("<span>")
		b.Write(render(keyWidth, 10, "", func(c draw.Canvas) { key.drawSample(c, vg.Point{Y: 5}) }))
		b.WriteString(html.EscapeString(key.Name) + "</span>")
	}
	b.WriteString(`</div><div class="panels ` + class + `">`)
	for _, p := range f.Panels {
		b.Write(render(width, height, p.describe(), func(c draw.Canvas) { p.drawAt(c, 0, 0, width, height) }))
	}
	return template.HTML(b.String() + "</div>")
}

// legend returns the first series of each name.
func (f Figure) legend() []Series {
	var keys []Series
	for _, p := range f.Panels {
		for _, s := range p.Series {
			if s.Name != "" && !slices.ContainsFunc(keys, func(key Series) bool { return key.Name == s.Name }) {
				keys = append(keys, s)
			}
		}
	}
	for i := range keys {
		keys[i].Name = shorten(keys[i].Name, labelSize, panelWidth-50)
	}
	return keys
}

// layOut places the keys in lines, measuring down from the top.
func layOut(keys []Series, width vg.Length) (places []vg.Point, lines int) {
	const margin = 12
	x := width
	for _, key := range keys {
		need := keyWidth + 5 + textStyle(labelSize, Ink).Width(key.Name)
		if x+need > width-margin {
			x, lines = margin, lines+1
		}
		places = append(places, vg.Point{X: x, Y: vg.Length(lines*keyHeight) - 6})
		x += need + 14
	}
	return places, lines
}

func drawKey(c draw.Canvas, key Series, at vg.Point) {
	key.drawSample(c, at)
	c.FillText(textStyle(labelSize, Ink), vg.Point{X: at.X + keyWidth + 5, Y: at.Y - 6}, key.Name)
}

// tidy makes gonum's SVG fit for any browser. It touches no text, in which quotes
// and angle brackets are escaped.
var tidy = strings.NewReplacer(
	`"font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`, `"`,
	`<image `, `<image preserveAspectRatio="none" `,
	`"data:image/jpg;`, `"data:image/png;`,
)

// render returns an svg element, which is also a whole file.
func render(width, height vg.Length, description string, paint func(draw.Canvas)) []byte {
	canvas := vgsvg.New(width, height)
	c := draw.New(canvas)
	if height > keyHeight {
		c.SetColor(color.White)
		c.Fill(c.Path())
	}
	paint(c)
	var b strings.Builder
	_, _ = canvas.WriteTo(&b) // a Builder does not fail
	_, body, _ := strings.Cut(b.String(), "<svg ")
	head := `<svg font-family="Liberation Sans,Arial,Helvetica,sans-serif" `
	if description != "" {
		head += `role="img" aria-label="` + html.EscapeString(description) + `" `
	}
	return []byte(head + tidy.Replace(body))
}
