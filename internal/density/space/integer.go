package space

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/target"
)

// An integer is the floor of a level, which is a real number from its lower bound up
// to one past its upper, on an axis like any other. Each integer has a cell of length
// 1, so an integral over the level is a sum over the integers.

// MaxInteger bounds the integers whose cells float64 can tell apart on any axis.
const MaxInteger = 1e13

// levels returns the description of an integer's level.
func levels(p target.Parameter) (target.Parameter, error) {
	if p.Periodic {
		return p, errors.New("an integer cannot be periodic; give it lower and upper")
	}
	if p.Ordered {
		return p, errors.New("integers cannot be ordered; add a term such as log(k[1] < k[2]), which is -inf out of order")
	}
	low, high := math.Inf(-1), math.Inf(1)
	for _, bound := range []*float64{p.Lower, p.Upper} {
		if bound != nil && !math.IsInf(*bound, 0) && !(math.Abs(*bound) <= MaxInteger) {
			return p, fmt.Errorf("the bound %v of an integer must be within ±%g; leave out a bound that does not matter", *bound, MaxInteger)
		}
	}
	level := target.Parameter{}
	if p.Lower != nil {
		low = math.Ceil(*p.Lower)
		level.Lower = &low
	}
	if p.Upper != nil {
		high = math.Floor(*p.Upper)
		level.Upper = new(high + 1)
	}
	if !(low <= high) && p.Lower != nil && p.Upper != nil {
		return p, fmt.Errorf("there is no whole number from lower (%v) to upper (%v)", *p.Lower, *p.Upper)
	}
	if p.Init != nil {
		first, last := math.Ceil(p.Init[0]), math.Floor(p.Init[1])
		if !(first <= last && first >= max(low, -MaxInteger) && last <= min(high, MaxInteger)) {
			return p, fmt.Errorf("init = [%v, %v] must be a range of whole numbers within the bounds %v to %v", p.Init[0], p.Init[1], low, high)
		}
		level.Init = &[2]float64{first, last + 1}
	}
	return level, nil
}

// floor returns the integer of a level, which may have rounded onto its upper bound. It is never −0.
func (a axis) floor(level float64) float64 { return min(math.Floor(level), a.upper-1) + 0 }

// Integers returns the parameters that are integers, which the caller must not change.
func (s *Space) Integers() []int { return s.integers }

// Integer reports whether parameter k is one.
func (s *Space) Integer(k int) bool { return s.axes[k].whole }

// Level returns the level of integer k at u. Coordinate is its inverse.
func (s *Space) Level(k int, u float64) float64 { return s.axes[k].constrain(u) }

// Range returns the least and the greatest value of integer k, which are finite.
func (s *Space) Range(k int) (least, greatest float64) {
	return max(s.axes[k].lower, -MaxInteger), min(s.axes[k].upper-1, MaxInteger)
}

// Reals returns the Space of the parameters that are not integers, and which those are.
func (s *Space) Reals() (reals *Space, indices []int) {
	var parameters []target.Parameter
	for k, p := range s.parameters {
		if p.Name = s.names[k]; !p.Integer {
			parameters, indices = append(parameters, p), append(indices, k)
		}
	}
	reals, _ = New(parameters) // no run of ordered parameters or simplex holds an integer
	return reals, indices
}

// LevelGradients sets the entries of the integers in gradients of f at us. Within a
// cell only the Jacobian changes, and the steps between cells have no gradient.
func (s *Space) LevelGradients(gradients, us []float64) {
	for row := 0; s.integers != nil && row < len(us); row += len(s.axes) {
		for _, k := range s.integers {
			gradients[row+k] = -s.axes[k].pullback(0, us[row+k])
		}
	}
}

// Smooth returns the Space in which an integer is its level and a component of a
// simplex is its place, so that x and u decide each other.
func (s *Space) Smooth() *Space { return s.smooth }

func (s *Space) smoothed() *Space {
	if s.integers == nil && s.simplexes == nil {
		return s
	}
	smooth := *s
	smooth.axes, smooth.integers, smooth.simplexes, smooth.smooth = slices.Clone(s.axes), nil, nil, &smooth
	for k := range smooth.axes {
		smooth.axes[k].whole = false
	}
	return &smooth
}
