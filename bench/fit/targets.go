package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// product is a law whose coordinates are independent in some orthogonal frame.
type product struct {
	dim    int
	factor func(u float64) (f, slope float64) // of one coordinate
	axes   [][]float64                        // the frame; nil for the plain one
}

// logGamma is the law of the logarithm of a Gamma(2) variable, whose skewness is −0.78.
func logGamma(u float64) (f, slope float64) {
	e := math.Exp(u)
	return e - 2*u, e - 2
}

// skewNormal is the normal density times the logistic function of 3u.
func skewNormal(u float64) (f, slope float64) {
	e := math.Exp(-3 * u)
	return u*u/2 + math.Log1p(e), u - 3*e/(1+e)
}

// student is Student's t with 5 degrees of freedom.
func student(u float64) (f, slope float64) { return 3 * math.Log1p(u*u/5), 6 * u / (5 + u*u) }

func normal(u float64) (f, slope float64) { return u * u / 2, u }

// rotated returns the law in a random frame.
func (p product) rotated() product {
	rng := rand.New(rand.NewPCG(1, 1))
	for range p.dim {
		axis := make([]float64, p.dim)
		for k := range axis {
			axis[k] = rng.NormFloat64()
		}
		for _, earlier := range p.axes {
			floats.AddScaled(axis, -floats.Dot(axis, earlier), earlier)
		}
		floats.Scale(1/floats.Norm(axis, 2), axis)
		p.axes = append(p.axes, axis)
	}
	return p
}

// stretched returns the law with the scales of its coordinates spread from 1 to ratio.
func (p product) stretched(ratio float64) product {
	for k := range p.dim {
		axis := make([]float64, p.dim)
		axis[k] = math.Pow(ratio, -float64(k)/float64(p.dim-1))
		p.axes = append(p.axes, axis)
	}
	return p
}

func (p product) Dim() int { return p.dim }

func (p product) coordinate(x []float64, k int) float64 {
	if p.axes == nil {
		return x[k]
	}
	return floats.Dot(p.axes[k], x)
}

func (p product) LogProb(x []float64) (sum float64) {
	for k := range x {
		f, _ := p.factor(p.coordinate(x, k))
		sum -= f
	}
	return sum
}

func (p product) ScoreInput(score, x []float64) []float64 {
	clear(score)
	for k := range x {
		if _, slope := p.factor(p.coordinate(x, k)); p.axes == nil {
			score[k] = -slope
		} else {
			floats.AddScaled(score, -slope, p.axes[k])
		}
	}
	return score
}
