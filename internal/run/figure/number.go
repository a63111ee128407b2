package figure

import (
	"math"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// Missing stands for a number that could not be computed.
const Missing = "–"

var typeset = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e−", "-", "−", "+Inf", "∞", "Inf", "∞", "NaN", Missing)

// Number writes v with at most the given number of significant digits.
func Number(v float64, digits int) string {
	if v == 0 {
		return "0" // also for −0
	}
	text := strconv.FormatFloat(v, 'g', digits, 64)
	if size := math.Abs(v); 1 <= size && size < 1e5 { // 1200, not 1.2e3
		rounded, _ := strconv.ParseFloat(text, 64) // always a number
		text = strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return typeset.Replace(text)
}

// Fixed writes v with the given number of decimals.
func Fixed(v float64, decimals int) string {
	if math.Abs(v) >= 1e15 {
		return Number(v, 4)
	}
	text := strconv.FormatFloat(v, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		text = strings.TrimPrefix(text, "-")
	}
	return typeset.Replace(text)
}

// Percent writes a share as a percentage.
func Percent(share float64) string {
	if math.IsNaN(share) {
		return Missing
	}
	return Number(100*share, 3) + "%"
}

// Count writes n with commas.
func Count[T int | int64](n T) string { return humanize.Comma(int64(n)) }
