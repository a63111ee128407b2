package unfold

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/target"
)

// The sample has a switch that sets the place and the scale of a real number, and a count.
func TestStairsAgainstDifferences(t *testing.T) {
	const n = 2000
	s, err := space.New([]target.Parameter{{Integer: true, Lower: new(0.0), Upper: new(1.0)}, {}, {Integer: true, Lower: new(0.0)}})
	if err != nil {
		t.Fatal(err)
	}
	var points archive.Points
	random := rand.New(rand.NewPCG(1, 2))
	for range n {
		on, count := math.Floor(random.Float64()+0.2), math.Floor(4*random.ExpFloat64())
		points.Add([]float64{s.Coordinate(0, on+random.Float64()), 5*on + (1-0.99*on)*random.NormFloat64(), s.Coordinate(2, count+random.Float64())}, 0)
	}
	m := Map{Stairs: FitStairs(archive.Even(points), s)}
	images, back := mat.NewDense(n, 3, nil), make([]float64, 3)
	for i := range n {
		u, v := points.At(i), images.RawRowView(i)
		logDet := m.Forward(v, u, s)
		if m.Inverse(back, v, s); !floats.EqualApprox(back, u, 1e-9) {
			t.Fatalf("%v comes back as %v", u, back)
		}
		if i >= 100 {
			continue
		}
		jacobian := mat.NewDense(3, 3, nil)
		fd.Jacobian(jacobian, func(v, u []float64) { m.Forward(v, u, s) }, u, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-7})
		if want, _ := mat.LogDet(jacobian); !(math.Abs(logDet-want) < 1e-5) {
			t.Errorf("at %v the log determinant is %v, and by differences %v", u, logDet, want)
		}
		gradient := slices.Repeat([]float64{1}, 3)
		if m.Stairs.Pull(gradient, u, v, s); !(math.Abs(gradient[1]*jacobian.At(1, 1)-1) < 1e-5) {
			t.Errorf("at %v the gradient is %v, and the slope of the map %v", u, gradient[1], jacobian.At(1, 1))
		}
	}
	// The skewness of n normal draws is 0 ± √(6/n), and their kurtosis 3 ± √(24/n). The real number before the map is the control.
	normal := func(column []float64) bool {
		return math.Abs(stat.Skew(column, nil)) < 4.5*math.Sqrt(6.0/n) && math.Abs(stat.ExKurtosis(column, nil)) < 4.5*math.Sqrt(24.0/n)
	}
	if !normal(mat.Col(nil, 0, images)) || !normal(mat.Col(nil, 1, images)) || normal(mat.Col(nil, 1, mat.NewDense(n, 3, points.X))) {
		t.Error("the Stairs do not make the sample normal")
	}
}
