package space

import (
	"errors"
	"fmt"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/target"
)

type kind int

const (
	free      kind = iota // x = u
	above                 // x = lower + e^u
	below                 // x = upper − e^u
	between               // x = lower + (upper − lower)/(1 + e^−u)
	periodic              // x = u, wrapped into [lower, upper)
	component             // x = u, until its simplex is normalised
)

// axis maps the real line u to one parameter x.
type axis struct {
	kind         kind
	lower, upper float64
	whole        bool // the parameter is the floor of x
	init         *[2]float64
}

func newAxis(p target.Parameter) (axis, error) {
	a := axis{lower: math.Inf(-1), upper: math.Inf(1)}
	if p.Simplex != 0 {
		a.kind = component
		return a, nil
	}
	if a.whole = p.Integer; a.whole {
		var err error
		if p, err = levels(p); err != nil {
			return a, err
		}
	}
	a.init = p.Init
	if p.Lower != nil {
		a.lower = *p.Lower
	}
	if p.Upper != nil {
		a.upper = *p.Upper
	}
	if !(a.lower < a.upper) {
		return a, fmt.Errorf("lower (%v) must be less than upper (%v)", a.lower, a.upper)
	}
	switch hasLower, hasUpper := !math.IsInf(a.lower, 0), !math.IsInf(a.upper, 0); {
	case p.Periodic && hasLower != hasUpper:
		return a, errors.New("a periodic parameter needs both lower and upper, or neither for −π to π")
	case p.Periodic && !hasLower:
		a.kind, a.lower, a.upper = periodic, -math.Pi, math.Pi
	case hasLower && hasUpper && math.IsInf(a.width(), 0):
		return a, errors.New("the range from lower to upper overflows; leave out a bound that does not matter")
	case p.Periodic:
		a.kind = periodic
	case hasLower && hasUpper:
		a.kind = between
	case hasLower:
		a.kind = above
	case hasUpper:
		a.kind = below
	}
	if p.Init == nil {
		return a, nil
	}
	if low, high := p.Init[0], p.Init[1]; !(low < high) || math.IsInf(high-low, 0) {
		return a, fmt.Errorf("init = [%v, %v] must be a finite range from low to high", low, high)
	} else if a.kind != periodic && (low < a.lower || high > a.upper) {
		return a, fmt.Errorf("init = [%v, %v] reaches outside the bounds %v to %v", low, high, a.lower, a.upper)
	}
	return a, nil
}

func (a axis) width() float64 { return a.upper - a.lower }

// like reports whether two axes have the same map.
func (a axis) like(b axis) bool {
	a.init = b.init
	return a == b
}

// value returns the parameter at u, outside a simplex.
func (a axis) value(u float64) float64 {
	if a.whole {
		return a.floor(a.constrain(u))
	}
	return a.constrain(u)
}

// growth is e^u, kept finite so that a model is never asked about infinity.
func growth(u float64) float64 { return portable.Exp(min(u, 700)) }

// tail is 1/(1 + e^|u|), the share of the range that lies beyond x.
func tail(u float64) float64 { return 1 / (1 + portable.Exp(math.Abs(u))) }

func (a axis) constrain(u float64) float64 {
	switch a.kind {
	case above:
		return a.lower + growth(u)
	case below:
		return a.upper - growth(u)
	case between:
		if u > 0 {
			return a.upper - float64(a.width()*tail(u))
		}
		return a.lower + float64(a.width()*tail(u))
	case periodic:
		if u >= a.lower && u < a.upper {
			return u
		}
		rest := math.Mod(u-a.lower, a.width())
		if rest < 0 {
			rest += a.width()
		}
		if x := a.lower + rest; x < a.upper {
			return x
		}
		return a.lower
	}
	return u
}

// unconstrain is not finite for an x on or outside the bounds.
func (a axis) unconstrain(x float64) float64 {
	switch a.kind {
	case above:
		return portable.Log(x - a.lower)
	case below:
		return portable.Log(a.upper - x)
	case between:
		return portable.Log(x-a.lower) - portable.Log(a.upper-x)
	}
	return x
}

// grain is about the least change in x that a change in u can make. It grows with
// the distance from the nearest bound, because x is computed from that.
func (a axis) grain(x float64) float64 {
	distance := min(x-a.lower, a.upper-x)
	if a.kind == free || a.kind == periodic || a.kind == component || a.whole || !(distance > 0) {
		return 0
	}
	return 0x1p-52 * distance * max(1, math.Abs(a.unconstrain(x)))
}

// logJacobian returns log |dx/du|.
func (a axis) logJacobian(u float64) float64 {
	switch a.kind {
	case above, below:
		return u
	case between:
		return portable.Log(a.width()) - math.Abs(u) - 2*portable.Log1p(portable.Exp(-math.Abs(u)))
	}
	return 0
}

// pullback turns d log p/dx into d(log p + log |dx/du|)/du.
func (a axis) pullback(score, u float64) float64 {
	if a.whole {
		score = 0
	}
	switch a.kind {
	case above:
		return float64(score*growth(u)) + 1
	case below:
		return 1 - float64(score*growth(u))
	case between:
		t := tail(u)
		return float64(score*a.width()*t*(1-t)) - math.Copysign(1-2*t, u)
	}
	return score
}
