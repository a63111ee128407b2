package space

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/target"
)

func TestOrdered(t *testing.T) {
	for name, first := range map[string]target.Parameter{
		"free": {}, "above": {Lower: new(1.0)}, "below": {Upper: new(1.0)}, "between": {Lower: new(-1.0), Upper: new(3.0)},
	} {
		next := first
		next.Ordered = true
		s, err := New([]target.Parameter{{}, first, next, next})
		if err != nil {
			t.Fatal(err)
		}
		weights := []float64{1, -2, 3, 0.5} // the gradient of a linear log p
		for i := range 20 {
			u, x, back := make([]float64, 4), make([]float64, 4), make([]float64, 4)
			s.Draw(u, 1, new(noise.New(1, 0, i, noise.Start)))
			s.Constrain(x, u)
			if err := s.Unconstrain(back, x); err != nil || !slices.IsSorted(x[1:]) || !floats.EqualApprox(back, u, 1e-9) {
				t.Fatalf("%s: u %v gives x %v, and then %v, %v", name, u, x, back, err)
			}

			jacobian := mat.NewDense(4, 4, nil)
			fd.Jacobian(jacobian, s.Constrain, u, &fd.JacobianSettings{Formula: fd.Central})
			if want, _ := mat.LogDet(jacobian); !(math.Abs(s.LogJacobian(u)-want) < 1e-6) {
				t.Errorf("%s: log Jacobian %v, by differences %v", name, s.LogJacobian(u), want)
			}

			want := fd.Gradient(nil, func(u []float64) float64 {
				s.Constrain(x, u)
				return floats.Dot(weights, x) + s.LogJacobian(u)
			}, u, &fd.Settings{Formula: fd.Central})
			got := slices.Clone(weights)
			if s.Pullback(got, u); !floats.EqualApprox(got, want, 1e-6) {
				t.Errorf("%s: gradient %v, by differences %v", name, got, want)
			}
		}
		x := []float64{0, 2, 1.5, 2.5}
		if first.Upper != nil {
			x = []float64{0, 0.5, 0, 0.7}
		}
		if err := s.Unconstrain(x, x); err == nil || !strings.Contains(err.Error(), "x3 must be greater than x2") {
			t.Errorf("%s: a point out of order gives %v", name, err)
		}
	}
}

func TestOrderedRefuses(t *testing.T) {
	for _, parameters := range [][]target.Parameter{
		{{Ordered: true}},
		{{}, {Ordered: true, Lower: new(0.0)}},
		{{Periodic: true}, {Periodic: true, Ordered: true}},
	} {
		if _, err := New(parameters); err == nil {
			t.Errorf("%+v is accepted", parameters)
		}
	}
}
