package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/target"
)

const epsilon = 0x1p-52

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s is %v, want %v within %.2g", what, got, want, tolerance)
	}
}

func newSpace(t *testing.T, parameters []target.Parameter) *space.Space {
	s, err := space.New(parameters)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// draw returns n normal points of this width, with their f.
func draw(seed uint64, n, dim int, width float64, f func([]float64) float64) (p archive.Points) {
	rng, u := rand.New(rand.NewPCG(seed, 0)), make([]float64, dim)
	for range n {
		for k := range u {
			u[k] = width * rng.NormFloat64()
		}
		p.Add(u, f(u))
	}
	return p
}

func wavy(u []float64) float64 {
	return floats.Dot(u, u)/2 + math.Sin(u[0]*u[1]) + math.Tanh(u[0])*u[len(u)-1]*u[len(u)-1]/4
}

func cursor(p Patch, s *space.Space) *Cursor {
	peaks := search.Peaks{{X: make([]float64, s.Dim()), Factor: p.Chart.Factor}}
	return (&Surrogate{Patches: []Patch{p}, Peaks: peaks, Space: s}).NewCursor()
}

// fitShape fits the points with no tuning, and with its penalties out of reach.
func fitShape(points archive.Points, shape Shape, natural bool, s *space.Space) Fit {
	fit := newTraining(points, newChart(points.X, archive.Even(points).Weights, natural, s), s).solve(shape)
	fit.Floor, fit.Leash, fit.Reach = -1e9, 1e9, 1e9
	return fit
}

// shapes have enough noise to be well conditioned.
var shapes = []Shape{
	{Steps: [ladders]int{noiseVariance: 5, bumpLength: -3}},
	{Steps: [ladders]int{-1, 5, -2, 0, -3}, Drivers: []int{1}},
	{Steps: [ladders]int{0, 5, -4, -1, -2}, Drivers: []int{2, 0, 3}},
}

// covariance is the kernel, as it is written on paper.
func covariance(a, b []float64, shape Shape, c chart) float64 {
	apart := 0.0
	for _, k := range shape.Drivers {
		row := c.Factor[k]
		apart += math.Pow((floats.Dot(row, a[:k+1])-floats.Dot(row, b[:k+1]))/floats.Norm(row, 2), 2)
	}
	polynomial := math.Pow(1+floats.Dot(a, b)/float64(len(a)), 2)
	if shape.Drivers != nil {
		polynomial *= 1 + shape.driveVariance()*math.Pow(1+shape.driveRate()*apart, -4)
	}
	return polynomial + shape.bumpVariance()*math.Pow(1+shape.bumpRate(len(a))*math.Pow(floats.Distance(a, b, 2), 2), -4)
}

func TestFitMatchesADenseProcess(t *testing.T) {
	const dim, n = 4, 75
	s := newSpace(t, make([]target.Parameter, dim))
	for _, shape := range shapes {
		fit := fitShape(draw(1, n, dim, 1, wavy), shape, false, s)
		data, matrix := fit.training, mat.NewSymDense(n, nil)
		for i, a := range data.rows {
			for j, b := range data.rows {
				matrix.SetSym(i, j, covariance(a, b, shape, fit.Chart))
			}
			matrix.SetSym(i, i, matrix.At(i, i)+shape.noiseVariance()*data.spread[i])
		}
		var factor mat.Cholesky
		var weights, solved mat.VecDense
		values := mat.NewVecDense(n, data.values)
		if !factor.Factorize(matrix) || factor.SolveVecTo(&weights, values) != nil {
			t.Fatal("gonum cannot solve")
		}
		relative, energy := n*epsilon*factor.Cond(), mat.Dot(values, &weights)

		fresh, c, z := draw(2, 21, dim, 1.5, wavy), cursor(fit.Patch, s), make([]float64, dim)
		for i, batched := range fit.Variances(fresh.X, s) {
			fit.Chart.whiten(z, fresh.At(i), s)
			row := mat.NewVecDense(n, nil)
			for j, b := range data.rows {
				row.SetVec(j, covariance(z, b, shape, fit.Chart))
			}
			if err := factor.SolveVecTo(&solved, row); err != nil {
				t.Fatal(err)
			}
			mean := data.level + floats.Dot(z, z)/2 + mat.Dot(row, &weights)
			near(t, "f̂", c.At(fresh.At(i), nil), mean, relative*mat.Norm(row, 2)*mat.Norm(&weights, 2))
			prior := covariance(z, z, shape, fit.Chart)
			variance := energy / n * (prior - mat.Dot(row, &solved))
			near(t, "Variance", fit.Variances(fresh.At(i), s)[0], variance, relative*energy/n*prior)
			near(t, "Variances", batched, variance, relative*energy/n*prior)
		}
		near(t, "the surprise", data.surprise(shape, n), n/2.0*math.Log(energy)+factor.LogDet()/2, n*relative)
	}
}

// checkGradient compares with central differences. Their error is a third of the gap
// between two step sizes, plus rounding.
func checkGradient(t *testing.T, c *Cursor, u []float64) {
	t.Helper()
	gradient := slices.Repeat([]float64{math.NaN()}, len(u))
	f := c.At(u, gradient)
	near(t, "f̂ without a gradient", c.At(u, nil), f, 0)
	size := math.Abs(f) + 100*floats.Norm(c.Patches[0].Weights, 1) + 100 // of the terms, as no kernel here is much above 100
	for k := range u {
		slope := func(step float64) float64 {
			up, down := slices.Clone(u), slices.Clone(u)
			up[k], down[k] = u[k]+step, u[k]-step
			return (c.At(up, nil) - c.At(down, nil)) / (up[k] - down[k])
		}
		const step = 1e-6
		near(t, "a derivative", gradient[k], slope(step), math.Abs(slope(2*step)-slope(step))+16*epsilon*size/step)
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	low, high := new(-2.0), new(3.0)
	mixed := []target.Parameter{{Lower: low, Upper: high}, {Lower: low, Upper: high, Ordered: true}, {Periodic: true}, {Lower: low}, {}, {Ordered: true}}
	for name, parameters := range map[string][]target.Parameter{"free": make([]target.Parameter, 5), "mixed": mixed} {
		t.Run(name, func(t *testing.T) {
			s := newSpace(t, parameters)
			points, fresh := draw(3, 83, s.Dim(), 0.5, wavy), draw(4, 40, s.Dim(), 0.7, wavy)
			for k := range s.Dim() {
				fresh.At(0)[k] += s.Period(k)
			}
			for n, shape := range slices.Concat(shapes, shapes) {
				p := fitShape(points, shape, n >= len(shapes), s).Patch
				plain, leashed, bounded, walled, floored := p, p, p, p, p
				plain.Knots, plain.Weights, plain.Driven = nil, nil, nil
				leashed.Leash, bounded.Reach, floored.Floor = 2, 2, 3
				walled.Posts = fitShape(draw(5, 19, s.Dim(), 0.5, wavy), shape, false, s).Knots
				whole := cursor(p, s)
				for v, variant := range []Patch{p, plain, leashed, bounded, walled, floored} {
					c, differs := cursor(variant, s), v == 0
					for i := range fresh.Len() {
						checkGradient(t, c, fresh.At(i))
						differs = differs || math.Abs(c.At(fresh.At(i), nil)-whole.At(fresh.At(i), nil)) > 0.1
					}
					if !differs {
						t.Errorf("variant %d of shape %d tests nothing new", v, n)
					}
				}
			}
		})
	}
}
