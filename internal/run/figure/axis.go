package figure

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// largest bounds the axes, so that their lengths are finite.
const largest = 4e307

// Axis describes one direction of a Panel.
type Axis struct {
	Label    string
	Min, Max float64   // if they are equal, the data set them
	Include  []float64 // values that such a range also covers
	Log      bool
	Whole    bool // the ticks are integers
	Bare     bool // it has no numbers, and no label
}

func (a Axis) admits(v float64) bool   { return math.Abs(v) <= largest && (!a.Log || v > 0) }
func (a Axis) contains(v float64) bool { return a.Min <= v && v <= a.Max }

// fit sets the limits, unless they are set, around values with a margin.
func (a Axis) fit(values []float64, margin float64) Axis {
	if a.Min < a.Max {
		return a
	}
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range append(values, a.Include...) {
		if a.admits(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	if low > high {
		low, high = 1, 1
	}
	if a.Log {
		factor := math.Exp(margin * max(math.Log(high)-math.Log(low), 1))
		a.Min, a.Max = max(low/factor, 1e-307), min(high*factor, largest)
		return a
	}
	low, high = widen(low, high)
	a.Min, a.Max = low-margin*(high-low), high+margin*(high-low)
	return a
}

// widen gives a range that is too short to divide some length.
func widen(low, high float64) (float64, float64) {
	size := max(math.Abs(low), math.Abs(high))
	switch {
	case size < 1e-290:
		return -1, 1
	case high-low < 1e-13*size:
		return low - size/10, high + size/10
	}
	return low, high
}

// apply sets up an axis of the given length, with ticks at least gap apart.
func (a Axis) apply(axis *plot.Axis, length, gap vg.Length) {
	most, label := max(2, float64(length/gap)), shorten(a.Label, labelSize, length+8)
	var ticks []plot.Tick
	if a.Log {
		axis.Scale, ticks = plot.LogScale{}, a.logTicks(most)
	} else {
		var offset string
		if ticks, offset = a.linearTicks(most); offset != "" {
			label = shorten(a.Label, labelSize, length-textStyle(labelSize, Ink).Width(offset)) + offset
		}
	}
	if a.Bare {
		ticks, label = nil, ""
	}
	axis.Min, axis.Max, axis.Padding = a.Min, a.Max, 0
	axis.Color, axis.Width = Grey, 0.7
	axis.Tick.Marker, axis.Tick.LineStyle, axis.Tick.Length = plot.ConstantTicks(ticks), axis.LineStyle, 3
	axis.Tick.Label.Font, axis.Tick.Label.Color = textStyle(tickSize, Ink).Font, Ink
	axis.Label.Text, axis.Label.Padding = label, 2
	axis.Label.TextStyle.Font, axis.Label.TextStyle.Color = textStyle(labelSize, Ink).Font, Ink
}

// linearTicks marks round numbers. Where those would be long, they are given
// from an offset, which is returned as the end of the label.
func (a Axis) linearTicks(most float64) (ticks []plot.Tick, offset string) {
	least := (a.Max - a.Min) / (most + 0.5)
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < least {
			step *= factor
		}
	}
	if a.Whole {
		step = max(step, 1)
	}
	first, origin := math.Ceil(a.Min/step), 0.0
	if math.Abs(first) > 5000 && !a.Whole {
		origin, offset = first, " − "
		if first < 0 {
			offset = " + "
		}
		offset += strconv.FormatFloat(math.Abs(first*step), 'g', 15, 64)
	}
	for i := 0.0; i <= most+1 && (first+i)*step <= a.Max; i++ {
		ticks = append(ticks, plot.Tick{Value: (first + i) * step, Label: tickLabel((first + i - origin) * step)})
	}
	return ticks, offset
}

// logTicks marks powers of ten, and 2 and 5 times those if there is room.
func (a Axis) logTicks(most float64) (ticks []plot.Tick) {
	low, high := math.Log10(a.Min), math.Log10(a.Max)
	stride, factors := math.Ceil((high-low)/most), []float64{1}
	if 3*(high-low) <= most+1.5 {
		factors = []float64{1, 2, 5}
	}
	for power := stride * math.Floor(low/stride); power <= high; power += stride {
		for _, factor := range factors {
			if v := factor * math.Pow(10, power); a.contains(v) {
				ticks = append(ticks, plot.Tick{Value: v, Label: tickLabel(v)})
			}
		}
	}
	return ticks
}

func tickLabel(v float64) string { return Number(v, 5) }
