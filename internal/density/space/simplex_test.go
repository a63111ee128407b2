package space

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/target"
)

func mustNew(t *testing.T, parameters ...target.Parameter) *Space {
	t.Helper()
	s, err := New(parameters)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSimplexAgainstDifferences(t *testing.T) {
	for _, ordered := range []bool{false, true} {
		two, three := target.Parameter{Simplex: 2}, target.Parameter{Simplex: 3, Ordered: ordered}
		s := mustNew(t, target.Parameter{Lower: new(0.0)}, target.Parameter{Simplex: 3}, three, three, two, two, two, two)
		const dim = 8
		weights := []float64{1, -2, 3, 0.5, 4, -1, 0, 2} // the gradient of a linear log p
		// The last component of each simplex gives way to its radius, in its standard deviations.
		chart := func(y, u []float64) {
			s.Constrain(y, u)
			for _, g := range s.simplexes {
				y[g.end-1] = floats.LogSumExp(g.of(s.places(u))) - math.Log(float64(g.end-g.first))
			}
		}
		for i := range 50 {
			u, x, back := make([]float64, dim), make([]float64, dim), make([]float64, dim)
			s.Draw(u, 1, new(noise.New(1, 0, i, noise.Start)))
			jacobian := mat.NewDense(dim, dim, nil)
			fd.Jacobian(jacobian, chart, u, &fd.JacobianSettings{Formula: fd.Central})
			want, _ := mat.LogDet(jacobian)
			chart(x, u)
			for _, g := range s.simplexes {
				want += distuv.UnitNormal.LogProb(x[g.end-1])
			}
			if !(math.Abs(s.LogJacobian(u)-want) < 1e-6) {
				t.Errorf("log Jacobian %v, by differences %v", s.LogJacobian(u), want)
			}

			slope := fd.Gradient(nil, func(u []float64) float64 {
				s.Constrain(x, u)
				return floats.Dot(weights, x) + s.LogJacobian(u)
			}, u, &fd.Settings{Formula: fd.Central})
			got := slices.Clone(weights)
			if s.Pullback(got, u); !floats.EqualApprox(got, slope, 1e-6) {
				t.Errorf("gradient %v, by differences %v", got, slope)
			}

			s.Constrain(x, u)
			if err := s.Unconstrain(u, x); err != nil || ordered && !slices.IsSorted(x[1:4]) {
				t.Fatal(x, err)
			}
			s.Scatter(u, new(noise.New(1, 0, i, noise.Scatter)))
			if s.Constrain(back, u); !floats.EqualApprox(back, x, 1e-12) {
				t.Errorf("%v comes back as %v", x, back)
			}
			if s.Constrain(x[:2], u); !slices.Equal(x[:2], back[:2]) {
				t.Errorf("the first two values alone are %v, and with the rest %v", x[:2], back[:2])
			}
		}
	}
}

func TestSimplexFarOut(t *testing.T) {
	p := target.Parameter{Simplex: 3}
	s, x := mustNew(t, p, p, p), make([]float64, 3)
	for _, u := range [][]float64{{700, -700, 0}, {-700, -700, -700}, {1e300, 1e300, -1e300}} {
		if s.Constrain(x, u); !(slices.Min(x) > 0 && math.Abs(floats.Sum(x)-1) < 1e-15) {
			t.Errorf("%v gives %v", u, x)
		}
	}
}

func TestSimplexRows(t *testing.T) {
	p := target.Parameter{Simplex: 3}
	s := mustNew(t, p, p, p)
	for want, x := range map[string][]float64{
		"":                    {0.333, 0.333, 0.333},
		"and sum to 1.01 in":  {0.5, 0.3, 0.21},
		"x2 is 0, and a comp": {0.5, 0, 0.5},
		"x1 is -0.1":          {-0.1, 0.6, 0.5},
	} {
		if err := s.Unconstrain(x, x); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSimplexRefuses(t *testing.T) {
	two := target.Parameter{Simplex: 2}
	for _, parameters := range [][]target.Parameter{
		{{Simplex: 1}}, {{Simplex: -2}, {Simplex: -2}}, {two}, {two, {}, two}, {two, two, two}, {two, {Simplex: 3}}, {{Simplex: math.MaxInt}},
		{two, {Simplex: 2, Upper: new(0.5)}}, {two, {Simplex: 2, Integer: true}}, {two, {Simplex: 2, Periodic: true}},
		{two, {Simplex: 2, Init: &[2]float64{0, 1}}}, {two, two, {Simplex: 2, Ordered: true}, two}, {two, two, {Ordered: true}},
	} {
		if _, err := New(parameters); err == nil {
			t.Errorf("%+v is accepted", parameters)
		}
	}
}
