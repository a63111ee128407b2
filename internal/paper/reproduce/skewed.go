package reproduce

import (
	"math"

	"gonum.org/v1/gonum/interp"
)

// skewed is a target of that many independent coordinates. The curvature of f
// rises smoothly from 1/2 on the left to 2 on the right, so it meets the paper's
// assumptions with κ = 4. On a normal target the fitted methods would be exact,
// and the comparison unfair.
type skewed int

func (s skewed) Dim() int { return int(s) }

func (skewed) LogProb(x []float64) (sum float64) {
	for _, v := range x {
		sum -= (5*v*v + 3*(v*math.Sqrt(1+v*v)+math.Asinh(v)-2*v)) / 8
	}
	return sum
}

func (skewed) ScoreInput(score, x []float64) []float64 {
	for k, v := range x {
		score[k] = -(5*v + 3*(math.Sqrt(1+v*v)-1)) / 4
	}
	return score
}

// skewedQuantile returns the quantile function of one coordinate, from a table
// that leaves out less than 1e-9 of the mass.
func skewedQuantile() func(float64) float64 {
	edges := spaced(-8, 5, 13001)
	mass := make([]float64, len(edges))
	for i := 1; i < len(edges); i++ {
		mass[i] = mass[i-1] + math.Exp(skewed(1).LogProb([]float64{(edges[i-1] + edges[i]) / 2}))
	}
	var inverse interp.PiecewiseLinear
	check(inverse.Fit(mass, edges))
	return func(p float64) float64 { return inverse.Predict(p * last(mass)) }
}
