package mh

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/diag"
)

// reference is the law at β = 0: a Student t in each coordinate, somewhat wider
// than the start. It keeps every tempered law proper, and its tails let the
// particles leave for a target that is far away.
type reference struct {
	centre, width []float64 // the width of a periodic coordinate is +Inf
}

const (
	referenceNu    = 4
	referenceWidth = 1.5
	keptShare      = 0.5 // of its effective size, when a sample is reweighted to a higher β
)

func (c *Config) newReference(start []float64) reference {
	r := reference{make([]float64, c.dim()), make([]float64, c.dim())}
	for j, axis := range c.Axes {
		values := c.column(start, j)
		centre, spread := centreAndSpread(values)
		if spread == 0 {
			spread = max(slices.Max(values), 1e-100)
		}
		if axis.Period > 0 {
			spread = math.Inf(1)
		}
		r.centre[j], r.width[j] = centre, referenceWidth*spread
	}
	return r
}

// centreAndSpread returns the median, and the distance from it that holds 68% of
// the values. It leaves their distances in values.
func centreAndSpread(values []float64) (centre, spread float64) {
	centre = diag.Quantile(values, 0.5)
	for i, v := range values {
		values[i] = math.Abs(v - centre)
	}
	return centre, diag.Quantile(values, 0.68)
}

func (r reference) energy(x []float64) (total float64) {
	for j, centre := range r.centre {
		total += portable.Log(referenceNu + num.Square((x[j]-centre)/r.width[j]))
	}
	return float64((referenceNu + 1) / 2.0 * total)
}

// temper turns the gradient of f at x into that of the energy at β.
func (r reference) temper(gradient, x []float64, beta float64) {
	if beta == 1 {
		return
	}
	for j, centre := range r.centre {
		t := (x[j] - centre) / r.width[j]
		gradient[j] = float64(beta*gradient[j]) + (1-beta)*(referenceNu+1)*t/(referenceNu+num.Square(t))/r.width[j]
	}
}

// cool raises β as far as leaves s enough effective size, and returns s
// reweighted to that β.
func (c *Config) cool(s sample, r reference, beta float64) (sample, float64) {
	rises, weights := make([]float64, len(s.F)), make([]float64, len(s.F))
	for i, f := range s.F {
		rises[i] = f - r.energy(c.row(s.X, i))
	}
	lowest := slices.Min(rises)
	// kept is the conditional effective size of Zhou, Johansen and Aston (2016).
	kept := func(step float64) float64 {
		second := 0.0
		for i, rise := range rises {
			factor := portable.Exp(-step * (rise - lowest))
			weights[i] = s.weights[i] * factor
			second += float64(weights[i] * factor)
		}
		return num.Square(num.Sum(weights)) / (second * num.Sum(s.weights))
	}
	share, next := kept(1-beta), 1.0
	if !(share >= keptShare) {
		low, high := -720.0, portable.Log(1-beta) // logs of the step
		for high-low > 0.05 {
			if middle := float64((low + high) / 2); kept(portable.Exp(middle)) >= keptShare {
				low = middle
			} else {
				high = middle
			}
		}
		share, next = kept(portable.Exp(low)), beta+portable.Exp(low)
	}
	return c.reweighted(s, weights, s.size*share), next
}
