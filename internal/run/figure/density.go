package figure

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"

	"github.com/cenlmc/cenlmc/internal/diag"
)

// Bins divides a range into N equal parts.
type Bins struct {
	Min, Max float64
	N        int
	Whole    bool // the values are whole numbers, and the edges lie halfway between two
}

// BinsFor covers x, but for values so far out that the rest would be squeezed
// into a few bins. Whole numbers get bins that are centred on them, each with as
// many. It reorders x, which holds no NaN.
func BinsFor(x []float64, n int) Bins {
	if len(x) == 0 {
		return Bins{Min: -1, Max: 1, N: n}
	}
	quantile := func(p float64) float64 { return max(-largest/4, min(diag.Quantile(x, p), largest/4)) }
	low, high := quantile(0.02), quantile(0.98)
	reach := 0.6 * (high - low)
	if !slices.ContainsFunc(x, func(v float64) bool { return v != math.Floor(v) || math.Abs(v) > 1e14 }) {
		reach = max(math.Ceil(reach), 2)
		return wholeBins(max(math.Floor(low)-reach, slices.Min(x)), min(math.Ceil(high)+reach, slices.Max(x)), n)
	}
	low, high = widen(max(low-reach, slices.Min(x)), min(high+reach, slices.Max(x)))
	if !(low < high) { // all beyond what an axis can show
		return Bins{Min: -1, Max: 1, N: n}
	}
	return Bins{Min: low, Max: high, N: n}
}

// wholeBins covers the whole numbers from first to last with about n bins or fewer, and
// an empty one on each side.
func wholeBins(first, last float64, n int) Bins {
	width := math.Ceil((last - first + 1) / float64(n))
	count := math.Ceil((last-first+1)/width) + 2
	return Bins{Min: first - 0.5 - width, Max: first - 0.5 + (count-1)*width, N: int(count), Whole: true}
}

// Join returns about n bins that cover both b and o.
func (b Bins) Join(o Bins, n int) Bins {
	if b.Whole && o.Whole {
		return wholeBins(math.Ceil(min(b.at(1), o.at(1))), math.Floor(max(b.at(float64(b.N-1)), o.at(float64(o.N-1)))), n)
	}
	return Bins{Min: min(b.Min, o.Min), Max: max(b.Max, o.Max), N: n}
}

// index returns the bin of v, or −1.
func (b Bins) index(v float64) int {
	if !(b.Min <= v && v <= b.Max) {
		return -1
	}
	return min(int((v-b.Min)/(b.Max-b.Min)*float64(b.N)), b.N-1)
}

func (b Bins) at(bin float64) float64 { return b.Min + (b.Max-b.Min)*(bin/float64(b.N)) }

// Histogram returns a panel with the share of x in each bin.
func Histogram(label string, x []float64, bins Bins) Panel {
	p := Panel{X: Axis{Label: label, Min: bins.Min, Max: bins.Max, Whole: bins.Whole}, Y: Axis{Label: "share of draws", Bare: true}}
	shares := make([]float64, bins.N)
	for _, v := range x {
		if bin := bins.index(v); bin >= 0 {
			shares[bin] += 1 / float64(len(x))
		} else {
			p.Outside++
		}
	}
	outline := Series{Color: Blue, Thin: true}
	for bin, share := range shares {
		outline.Add(bins.at(float64(bin)), share)
		outline.Add(min(bins.at(float64(bin+1)), bins.Max), share)
	}
	fill := Series{X: outline.X, Y: outline.Y, Base: make([]float64, len(outline.X)), Color: Tint(Blue, 0.35)}
	p.Series, p.Y.Max = []Series{fill, outline}, 1.15*slices.Max(shares)
	return p
}

// Density counts points on a grid.
type Density struct {
	X, Y    Bins
	Outside int
	counts  []int // by row of Y
}

// NewDensity counts the points (x[i], y[i]).
func NewDensity(x, y []float64, xBins, yBins Bins) *Density {
	d := &Density{X: xBins, Y: yBins, counts: make([]int, xBins.N*yBins.N)}
	for i := range x {
		if column, row := xBins.index(x[i]), yBins.index(y[i]); column >= 0 && row >= 0 {
			d.counts[row*xBins.N+column]++
		} else {
			d.Outside++
		}
	}
	return d
}

// Plot implements plot.Plotter. The shade follows the root of the count, and a
// single point can always be seen.
func (d *Density) Plot(c draw.Canvas, _ *plot.Plot) {
	const shades = 48
	palette := color.Palette{color.White}
	for i := range shades {
		palette = append(palette, Tint(color.NRGBA{0, 62, 128, 255}, 0.1+0.9*float64(i)/(shades-1)))
	}
	picture, most := image.NewPaletted(image.Rect(0, 0, d.X.N, d.Y.N), palette), float64(max(slices.Max(d.counts), 1))
	for i, count := range d.counts {
		picture.SetColorIndex(i%d.X.N, d.Y.N-1-i/d.X.N, uint8(math.Ceil(shades*math.Sqrt(float64(count)/most))))
	}
	c.DrawImage(c.Rectangle, picture)
}
