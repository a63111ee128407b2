package surrogate

import (
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Patch is the surrogate about one peak. Its JSON is part of a checkpoint.
//
//	f̂ = Level + Slope·z + zᵀ·Bend·z + Σ_i Weights_i·k(z, Knots_i) + penalties
//
// where k is the part of the kernel that is not a polynomial.
type Patch struct {
	Chart chart
	Shape Shape

	Level   float64
	Slope   []float64
	Bend    linalg.Triangle
	Knots   [][]float64 // by coordinate
	Weights []float64
	Driven  [][]float64 // by driver, its standardized value at each knot
	Posts   [][]float64 // by coordinate
	Floor   float64     // a little below the lowest f that is known
	Leash   float64     // the distance from the nearest knot at which the penalty is 1
	Reach   float64     // the |z| from which there is a penalty in any case
}

// at is the formula of a Patch, with its gradient in z. It includes the two penalties.
func (p *Patch) at(z, gradient, work []float64) (f, stray, wall float64) {
	beyond := max(portable.Dot(z, z)-num.Square(p.Reach), 0) / (2 * p.Reach)
	stray = num.Square(beyond)
	f = p.Level + portable.Dot(p.Slope, z) + stray
	for k, row := range p.Bend {
		half := portable.Dot(row, z)
		if f += float64(z[k] * half); gradient != nil {
			gradient[k] = p.Slope[k] + half + float64(2*beyond/p.Reach*z[k])
			portable.AddScaled(gradient[:k+1], z[k], row)
		}
	}
	if p.Weights == nil {
		return f, stray, 0
	}
	work, spare := work[:len(p.Weights)], work[len(p.Weights):]
	squaredDistances(work, z, p.Knots)
	leash, wall := p.fence(z, gradient, work, spare)
	f, stray = f+leash+wall, stray+leash
	rate, bumps := p.Shape.bumpRate(len(z)), 0.0
	variance := p.Shape.bumpVariance()
	for i, weight := range p.Weights {
		base := 1 / (1 + float64(rate*work[i]))
		bump := float64(variance * weight * num.Square(num.Square(base)))
		bumps, work[i] = bumps+bump, bump*base
	}
	if gradient != nil {
		total := num.Sum(work)
		for k, column := range p.Knots {
			gradient[k] -= float64(8 * rate * (float64(total*z[k]) - portable.Dot(work, column)))
		}
	}
	if p.Driven != nil {
		bumps += p.drive(z, gradient, work, spare[:len(work)])
	}
	return f + bumps, stray, wall
}

// scratch returns the length of the work that at needs.
func (p *Patch) scratch() int { return len(p.Weights) + max(len(p.Weights), maxPosts) }

// drive returns the part of f̂ that is a quadratic which changes with the drivers, and adds its gradient.
func (p *Patch) drive(z, gradient, products, apart []float64) (sum float64) {
	own := p.Chart.drivers(z, p.Shape)
	squaredDistances(apart, own[:], p.Driven)
	clear(products)
	linalg.Combine(products, 1/float64(len(z)), z, p.Knots)
	rate, variance := p.Shape.driveRate(), p.Shape.driveVariance()
	for i, weight := range p.Weights {
		base, linear := 1/(1+float64(rate*apart[i])), 1+products[i]
		products[i] = float64(variance * weight * num.Square(num.Square(base)) * linear)
		term := float64(products[i] * linear)
		sum, apart[i] = sum+term, term*base
	}
	if gradient == nil {
		return sum
	}
	for k, column := range p.Knots {
		gradient[k] += float64(2 / float64(len(z)) * portable.Dot(products, column))
	}
	for m, k := range p.Shape.Drivers {
		row := p.Chart.Factor[k]
		slope := -8 * rate * (float64(num.Sum(apart)*own[m]) - portable.Dot(apart, p.Driven[m]))
		portable.AddScaled(gradient[:k+1], slope/linalg.Length(row), row)
	}
	return sum
}

// squaredDistances stores in dst the squared distances from z to the first points.
func squaredDistances(dst, z []float64, columns [][]float64) {
	clear(dst)
	for ; len(columns) >= 2; columns, z = columns[2:], z[2:] {
		a, b, za, zb := columns[0][:len(dst)], columns[1][:len(dst)], z[0], z[1]
		for i := range dst {
			dst[i] += num.Square(a[i]-za) + num.Square(b[i]-zb)
		}
	}
	for _, column := range columns {
		for i, v := range column[:len(dst)] {
			dst[i] += num.Square(v - z[0])
		}
	}
}
