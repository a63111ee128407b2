package surrogate

import (
	"github.com/cenlmc/cenlmc/internal/base/num"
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
	beyond := max(linalg.Dot(z, z)-num.Square(p.Reach), 0) / (2 * p.Reach)
	stray = num.Square(beyond)
	f = p.Level + linalg.Dot(p.Slope, z) + stray
	for k, row := range p.Bend {
		half := linalg.Dot(row, z)
		if f += float64(z[k] * half); gradient != nil {
			gradient[k] = p.Slope[k] + half + float64(2*beyond/p.Reach*z[k])
			linalg.AddScaled(gradient[:k+1], z[k], row)
		}
	}
	if p.Weights == nil {
		return f, stray, 0
	}
	n := len(p.Weights)
	pulls, values, spare := work[:n], work[p.stride():][:n], work[2*p.stride():]
	rate, variance := p.Shape.bumpRate(len(z)), p.Shape.bumpVariance()
	f += float64(variance * linalg.Bumps(values, pulls, z, p.Knots, p.Weights, rate))
	leash, wall := p.fence(z, gradient, values, spare)
	f += leash + wall

	// The gradient of the sum over the knots is 8·rate·variance·Σ_i pulls_i·(Knots_i − z),
	// to which drive adds more of the knots.
	unit := 8 * rate * variance
	if gradient != nil {
		linalg.AddScaled(gradient, -unit*linalg.Sum(pulls), z)
	}
	if p.Driven != nil {
		f += p.drive(z, gradient, values, spare)
	}
	if gradient != nil {
		if p.Driven != nil {
			linalg.AddScaled(pulls, 2/float64(len(z))*p.Shape.driveVariance()/unit, values)
		}
		linalg.Dots(spare[:len(z)], pulls, p.Knots)
		linalg.AddScaled(gradient, unit, spare)
	}
	return f, stray + leash, wall
}

// stride is the room in the work for a value at each knot, in whole cache lines.
func (p *Patch) stride() int { return (len(p.Weights) + 7) &^ 7 }

// scratch returns the length of the work that at needs.
func (p *Patch) scratch() int {
	return 2*p.stride() + max(p.stride()+len(p.Slope)+maxDrivers, maxPosts)
}

// drive returns the part of f̂ that is a quadratic which changes with the drivers, and
// adds its gradient through them. The rest of its gradient is 2/d times the variance
// times Σ_i shares_i·Knots_i.
func (p *Patch) drive(z, gradient, shares, work []float64) float64 {
	pulls, x := work[:len(shares)], linalg.Affine(work[p.stride():][:len(z)], 1/float64(len(z)), z, 0)
	own := p.Chart.drivers(work[p.stride()+len(z):], z, p.Shape)
	rate, variance := p.Shape.driveRate(), p.Shape.driveVariance()
	sum := linalg.Ridges(shares, pulls, own, p.Driven, x, p.Knots, p.Weights, rate)
	if gradient != nil {
		total := linalg.Sum(pulls)
		for m, k := range p.Shape.Drivers {
			row := p.Chart.Factor[k]
			slope := -8 * rate * variance * (float64(total*own[m]) - linalg.Dot(pulls, p.Driven[m]))
			linalg.AddScaled(gradient[:k+1], slope/linalg.Length(row), row)
		}
	}
	return float64(variance * sum)
}
