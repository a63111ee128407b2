package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/target"
)

// curve is a fit with known normal noise. Its first parameters, θ, give a basis and an
// offset, and the rest are the coefficients of that basis. Those have centred normal
// priors, and so can be integrated out.
type curve struct {
	name   string
	params []target.Parameter
	truth  []float64 // from which the data are simulated
	points int
	noise  float64
	scales []float64                     // the prior sds of the coefficients
	prior  func(theta []float64) float64 // nil if it is flat

	// basis fills row for the datum i, and returns the offset.
	basis func(row, theta []float64, i int) float64
}

func (c curve) logPrior(theta []float64) float64 {
	if c.prior == nil {
		return 0
	}
	return c.prior(theta)
}

// solve simulates the data, and integrates over an axis for each of θ.
func (c curve) solve(rng *rand.Rand, regions []Region, axes ...axis) Case {
	split := len(axes)
	predict := func(row, x []float64, i int) float64 {
		offset := c.basis(row, x[:split], i)
		return offset + dot(row, x[split:])
	}
	ys := make([]float64, c.points)
	for i := range ys {
		ys[i] = predict(make([]float64, len(c.scales)), c.truth, i) + c.noise*rng.NormFloat64()
	}
	p := Problem{Name: c.name, Params: c.params, Density: func(x []float64) float64 {
		total, row := c.logPrior(x[:split]), make([]float64, len(c.scales))
		for k, scale := range c.scales {
			total += gauss(x[split+k], 0, scale)
		}
		for i, y := range ys {
			total -= num.Square((y-predict(row, x, i))/c.noise) / 2
		}
		return total
	}}
	return solve(p, integrate(func(theta []float64) atom { return c.marginal(theta, ys) }, axes...), regions)
}

// marginal integrates the coefficients out. It works in units of their prior sds and of the noise.
func (c curve) marginal(theta, ys []float64) atom {
	n := len(c.scales)
	row, projection, precision := make([]float64, n), make([]float64, n), make([]float64, n*n)
	squares := 0.0
	for i, y := range ys {
		y = (y - c.basis(row, theta, i)) / c.noise
		squares += y * y
		for j := range row {
			row[j] *= c.scales[j] / c.noise
			projection[j] += row[j] * y
			for k := range j + 1 {
				precision[k*n+j] += row[j] * row[k]
			}
		}
	}
	for j := range n {
		precision[j*n+j]++
	}
	var factor mat.Cholesky
	var covariance mat.SymDense
	if !factor.Factorize(mat.NewSymDense(n, precision)) || factor.InverseTo(&covariance) != nil {
		panic(c.name + ": a singular precision") // the prior makes it positive definite
	}
	a := atom{c.logPrior(theta) - (squares+factor.LogDet())/2, slices.Clone(theta), make([]float64, len(theta))}
	for j, scale := range c.scales {
		mean := dot(mat.Row(row, j, &covariance), projection)
		a.logMass += mean * projection[j] / 2
		a.mean, a.variance = append(a.mean, scale*mean), append(a.variance, num.Square(scale)*covariance.At(j, j))
	}
	return a
}

// times returns n times a step apart, each with a normal error.
func times(rng *rand.Rand, n int, step, jitter float64) []float64 {
	ts := make([]float64, n)
	for i := range ts {
		ts[i] = float64(i)*step + jitter*rng.NormFloat64()
	}
	return ts
}

func logUniform(theta []float64) float64 { return -math.Log(theta[0]) }
