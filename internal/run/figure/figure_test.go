package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var notFinite = regexp.MustCompile(` (d|x|y)="[^"]*(NaN|Inf)`)

func TestAnyNumbersGiveWellFormedSVG(t *testing.T) {
	special := []float64{0, 1, 1 + 1e-15, 5e-324, math.MaxFloat64, -math.MaxFloat64, math.Inf(1), math.NaN()}
	values := rapid.SliceOfN(rapid.OneOf(rapid.Float64(), rapid.SampledFrom(special)), 0, 6)
	rapid.Check(t, func(t *rapid.T) {
		x, y := values.Draw(t, "x"), values.Draw(t, "y")
		x, y = x[:min(len(x), len(y))], y[:min(len(x), len(y))]
		axis := Axis{Label: "<" + rapid.String().Draw(t, "label"), Log: rapid.Bool().Draw(t, "log")}
		bins := BinsFor(slices.DeleteFunc(slices.Clone(x), math.IsNaN), 10)
		svg := Figure{Columns: 2, Panels: []Panel{
			{X: axis, Y: axis, Series: []Series{{Name: axis.Label, X: x, Y: y, Color: Red, Marks: true}, {X: x, Y: y, Base: x, Color: Red}}},
			{Density: NewDensity(x, y, bins, bins)},
			Histogram("", x, bins),
		}}.SVG()
		if found := notFinite.Find(svg); found != nil {
			t.Fatalf("not a number: %s", found)
		}
		for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
			if _, err := decoder.Token(); errors.Is(err, io.EOF) {
				return
			} else if err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestOutliersAreCounted(t *testing.T) {
	x := []float64{1e9, -1e9}
	for i := range 1000 {
		x = append(x, float64(i))
	}
	bins := BinsFor(slices.Clone(x), 10)
	f := Figure{Columns: 3, Panels: []Panel{
		Histogram("x", x, bins),
		{Density: NewDensity(x, x, bins, bins)},
		{Y: Axis{Max: 1000}, Series: []Series{{X: x, Y: x, Color: Blue}}},
	}}
	if got := strings.Count(string(f.SVG()), ">2 outside<"); got != 3 {
		t.Errorf("%d of 3 panels count the two outliers", got)
	}
	if !strings.Contains(string(f.CSV()), ",outside,,,,,2\n") {
		t.Errorf("the CSV does not count them:\n%s", f.CSV())
	}
}

func TestTicks(t *testing.T) {
	for want, axis := range map[string]Axis{
		"−2 0 2 4":                         {Min: -3, Max: 5},
		"0 1":                              {Min: -0.1, Max: 1.2, Whole: true},
		"0 0.001 0.002 0.003 − 999999.999": {Min: 1e6 - 0.0015, Max: 1e6 + 0.0025},
		"0.5 1 2 5":                        {Min: 0.4, Max: 6, Log: true},
		"1e−6 0.001 1 1000":                {Min: 1e-7, Max: 1e4, Log: true},
	} {
		ticks, offset := axis.linearTicks(4)
		if axis.Log {
			ticks = axis.logTicks(4)
		}
		var labels []string
		for _, tick := range ticks {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " ") + offset; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
