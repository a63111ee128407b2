package surrogate

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/target"
)

func TestAQuadraticIsRecovered(t *testing.T) {
	for _, dim := range []int{1, 3, 13} {
		f := func(u []float64) float64 {
			sum, before := 7.0, 0.3
			for k, v := range u {
				sum, before = sum+(v-before/2)*(v-before/2)/float64(2+k%3), v
			}
			return sum
		}
		s, points := newSpace(t, make([]target.Parameter, dim)), draw(1, 30*dim, dim, 1, f)
		fit := NewFit(points, archive.Even(points), Patch{}, s)
		if fit.Weights != nil {
			t.Errorf("%d dimensions: the Patch keeps its knots", dim)
		}
		// The error is well within the noise that the shape allows.
		c, fresh := cursor(fit.Patch, s), draw(2, 30, dim, 1, f)
		for i, want := range fresh.F {
			near(t, "f̂", c.At(fresh.At(i), nil), want, math.Sqrt(quadratic.noiseVariance()))
		}
	}
}

func TestAPatchSurvivesItsJSON(t *testing.T) {
	s := newSpace(t, make([]target.Parameter, 4))
	points := draw(1, 150, 4, 1, func(u []float64) float64 { return []float64{wavy(u), math.Inf(1)}[min(max(int(u[0]), 0), 1)] })
	points.Add(make([]float64, 4), 0)
	fit := NewFit(points, archive.Even(points.Finite()), Patch{Shape: shapes[1]}, s)
	var back Patch
	if text, err := json.Marshal(fit.Patch); err != nil || json.Unmarshal(text, &back) != nil || back.Posts == nil {
		t.Fatalf("error %v, and posts %v", err, back.Posts)
	}
	for i := range points.Len() {
		near(t, "f̂", cursor(back, s).At(points.At(i), nil), cursor(fit.Patch, s).At(points.At(i), nil), 0)
	}
}

func TestDegenerateInputGivesAFinitePatch(t *testing.T) {
	const dim = 3
	cases := map[string]archive.Points{
		"one point":  draw(1, 1, dim, 1, wavy),
		"two points": draw(1, 2, dim, 1, wavy),
		"copies":     {X: slices.Repeat([]float64{1, 2, 3}, 30), F: slices.Repeat([]float64{5}, 30)},
		"a line":     draw(1, 30, dim, 1, func(u []float64) float64 { u[1], u[2] = u[0], 0; return wavy(u) }),
	}
	for _, size := range []float64{0, 1e-300, 1e-100, 900, 1e17, 1e100, 1e150, 1e160, 1e300, 8e307} {
		cases[fmt.Sprint("f times ", size)] = draw(1, 40, dim, 1, func(u []float64) float64 { return 2 * math.Sin(wavy(u)) * size })
		cases[fmt.Sprint("f plus ", size)] = draw(1, 40, dim, 1, func(u []float64) float64 { return wavy(u) + 2*size })
		cases[fmt.Sprint("f less ", size)] = draw(1, 40, dim, 1, func(u []float64) float64 { return wavy(u) - 2*size })
		cases[fmt.Sprint("width ", size)] = draw(1, 40, dim, size/4, func(u []float64) float64 { return math.Sin(u[0]) })
	}
	for name, points := range cases {
		for _, parameters := range [][]target.Parameter{make([]target.Parameter, dim), {{Lower: new(0.0)}, {Lower: new(0.0), Upper: new(1.0)}, {}}} {
			for _, sample := range []archive.Points{points, points.Slice(0, 1), draw(2, 20, dim, 1, wavy), draw(2, 10, dim, 0, wavy)} {
				s := newSpace(t, parameters)
				fit := NewFit(points, archive.Even(sample), Patch{Shape: shapes[1]}, s)
				if _, err := json.Marshal(fit.Patch); err != nil {
					t.Errorf("%s, with a sample of %d: %v", name, sample.Len(), err)
				}
				u := []float64{0.1, 0.2, 0.3}
				if f, variance := cursor(fit.Patch, s).At(u, nil), fit.Variances(u, s)[0]; !(f > math.Inf(-1) && variance >= 0 && variance < math.Inf(1)) {
					t.Errorf("%s, with a sample of %d: f̂ is %v, with variance %v", name, sample.Len(), f, variance)
				}
			}
		}
	}
}
