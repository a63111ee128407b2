package surrogate

import (
	"math"
	"slices"
)

// Shape holds the hyperparameters of a Patch. The numbers are whole steps on ladders
// of equal ratios. The zero value is a fair first guess.
type Shape struct {
	Steps [ladders]int
	// Drivers are the coordinates with which the quadratic itself changes, as it
	// does with the scale of a model's noise or of a hierarchy.
	Drivers []int `json:",omitempty"`
}

// The ladders.
const (
	bumpVariance = iota
	noiseVariance
	bumpLength
	driveVariance
	driveLength
	ladders
)

const maxDrivers = 3

// quadratic is the Shape of an f that is one, to rounding.
var quadratic = Shape{Steps: [ladders]int{bumpVariance: -10, noiseVariance: -3}}

var lowestSteps, highestSteps = [ladders]int{-12, -5, -6, -6, -5}, [ladders]int{4, 7, 4, 4, 4}

// The variances are over that of the polynomial, and a rate is c in the kernel (1 + c·r²)⁻⁴.
func (s Shape) bumpVariance() float64 { return math.Ldexp(1, 3*s.Steps[bumpVariance]) }
func (s Shape) bumpRate(dim int) float64 {
	return math.Ldexp(1/(32*float64(dim)), -s.Steps[bumpLength])
}
func (s Shape) driveVariance() float64 { return math.Ldexp(1, 3*s.Steps[driveVariance]) }
func (s Shape) driveRate() float64     { return math.Ldexp(1.0/64, -s.Steps[driveLength]) }

// noiseVariance is that of f at the peak.
func (s Shape) noiseVariance() float64 {
	return math.Ldexp(max(s.bumpVariance(), 1), 3*s.Steps[noiseVariance]-21)
}

// tuner climbs the marginal likelihood of some of the training points.
type tuner struct {
	*training
	points int
	trials int // that are left
	shape  Shape
	least  float64 // the surprise of shape
}

// try takes next as the shape if it is more likely by the given log.
func (t *tuner) try(next Shape, margin float64) bool {
	for k, step := range next.Steps {
		if step < lowestSteps[k] || step > highestSteps[k] || t.trials <= 0 {
			return false
		}
	}
	t.trials--
	surprise := t.surprise(next, t.points)
	if !(surprise < t.least-margin) {
		return false
	}
	t.shape, t.least = next, surprise
	return true
}

// climb goes along each ladder in turn, with ever longer strides while that pays.
func (t *tuner) climb() {
	for _, along := range [][]int{{bumpVariance}, {noiseVariance}, {bumpLength}, {driveVariance}, {driveLength}, {bumpVariance, bumpLength}} {
		if along[0] >= driveVariance && t.shape.Drivers == nil {
			continue
		}
		for sign, moved := -1, false; sign <= 1 && !moved; sign += 2 {
			for stride := sign; ; stride += sign {
				next := t.shape
				for _, k := range along {
					next.Steps[k] += stride
				}
				if !t.try(next, 0.5) {
					break
				}
				moved = true
			}
		}
	}
}

// drive tries the last driver's removal, and each other coordinate as one more.
func (t *tuner) drive() {
	const evidence = 5
	base := t.shape
	if n := len(base.Drivers); n > 0 && t.try(Shape{base.Steps, slices.Clip(append([]int(nil), base.Drivers[:n-1]...))}, -evidence) {
		return
	}
	if base.Drivers == nil { // the bumps give way, and the quadratic's changes start as large as they were
		base.Steps[driveVariance], base.Steps[driveLength] = max(min(base.Steps[bumpVariance], 2), -2), -1
		base.Steps[bumpVariance] = max(min(base.Steps[bumpVariance]-1, 0), lowestSteps[bumpVariance])
	}
	margin := float64(evidence)
	for k := len(t.columns) - 1; k >= 0 && len(base.Drivers) < min(maxDrivers, len(t.columns)-1); k-- {
		if !slices.Contains(base.Drivers, k) && t.try(Shape{base.Steps, append(slices.Clip(base.Drivers), k)}, margin) {
			margin = 0
		}
	}
}
