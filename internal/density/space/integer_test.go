package space

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/target"
)

var integerKinds = map[string]target.Parameter{
	"free":    {Integer: true},
	"above":   {Integer: true, Lower: new(-2.0)},
	"below":   {Integer: true, Upper: new(3.0)},
	"between": {Integer: true, Lower: new(-2.7), Upper: new(3.5)},
}

func TestIntegerCellsHaveUnitMass(t *testing.T) {
	for name, p := range integerKinds {
		s, x := mustNew(t, p), []float64{0}
		for k := -2.0; k <= 3; k++ {
			ends := []float64{max(-40, min(s.Coordinate(0, k), 40)), max(-40, min(s.Coordinate(0, k+1), 40))}
			mass := quad.Fixed(func(u float64) float64 {
				if s.Constrain(x, []float64{u}); x[0] != k || math.Signbit(x[0]) != (k < 0) {
					t.Fatalf("%s: %v in the cell of %v", name, x[0], k)
				}
				return math.Exp(s.LogJacobian([]float64{u}))
			}, slices.Min(ends), slices.Max(ends), 200, nil, 0)
			if !(math.Abs(mass-1) < 1e-9) {
				t.Errorf("%s: the cell of %v has the mass %v", name, k, mass)
			}
		}
	}
}

func TestIntegerKeepsItsBounds(t *testing.T) {
	s, x := mustNew(t, integerKinds["between"], integerKinds["above"], integerKinds["below"]), make([]float64, 6)
	if s.Constrain(x, []float64{700, -700, -700, -700, 0, 0}); !slices.Equal(x, []float64{3, -2, 3, -2, -1, 3}) {
		t.Error(x)
	}
}

func TestIntegerGradientIsTheJacobians(t *testing.T) {
	for name, p := range integerKinds {
		s := mustNew(t, p)
		for _, u := range []float64{-3, -0.2, 0, 1.4} {
			want := fd.Derivative(func(u float64) float64 { return s.LogJacobian([]float64{u}) }, u, &fd.Settings{Formula: fd.Central})
			score, gradient := []float64{math.NaN()}, []float64{1e9}
			s.Pullback(score, []float64{u})
			if s.LevelGradients(gradient, []float64{u}); !(math.Abs(score[0]-want) < 1e-6 && gradient[0] == -score[0]) {
				t.Errorf("%s at %v: %v and %v, by differences %v", name, u, score, gradient, want)
			}
		}
	}
}

func TestIntegersComeBack(t *testing.T) {
	wide := target.Parameter{Integer: true, Lower: new(-MaxInteger), Upper: new(MaxInteger)}
	s := mustNew(t, wide, target.Parameter{Integer: true, Lower: new(0.0)}, integerKinds["free"])
	for i, k := range []float64{0, 1, 7, 1e6, 123456789012, MaxInteger - 1, MaxInteger} {
		x, u, back := []float64{k, k, -k}, make([]float64, 3), make([]float64, 3)
		if err := s.Unconstrain(u, x); err != nil {
			t.Fatal(err)
		}
		s.Scatter(u, new(noise.New(1, 0, i, noise.Scatter)))
		if s.Constrain(back, u); !slices.Equal(back, x) {
			t.Errorf("%v comes back as %v", x, back)
		}
	}
	for _, x := range [][]float64{{0.5, 0, 0}, {0, -1, 0}, {0, 0, 1e20}} {
		if err := s.Unconstrain(x, x); err == nil {
			t.Errorf("%v is accepted", x)
		}
	}
}

func TestIntegerRefuses(t *testing.T) {
	for _, p := range []target.Parameter{
		{Periodic: true}, {Ordered: true}, {Lower: new(0.2), Upper: new(0.8)}, {Lower: new(2.0), Upper: new(1.0)}, {Upper: new(1e20)},
		{Lower: new(math.NaN())}, {Lower: new(math.Inf(1))}, {Init: &[2]float64{0.2, 0.8}}, {Upper: new(3.0), Init: &[2]float64{0, 4}},
	} {
		p.Integer = true
		if _, err := New([]target.Parameter{{Integer: true}, p}); err == nil {
			t.Errorf("%+v is accepted", p)
		}
	}
}
