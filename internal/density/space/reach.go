package space

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// A model is not asked about coordinates beyond these. Past the second, a bounded
// parameter is out of the range of float64, and f no longer means anything.
const farthest, farthestBounded = 1e150, 700

// Bounds returns the bounds of parameter k, which may be infinite. A periodic one has none.
func (s *Space) Bounds(k int) (lower, upper float64) {
	if s.axes[k].kind == periodic {
		return math.Inf(-1), math.Inf(1)
	}
	return s.axes[k].lower, s.axes[k].upper
}

// Boxed reports whether coordinate k is the logit of a real parameter with two bounds.
func (s *Space) Boxed(k int) bool {
	return s.axes[k].kind == between && !s.parameters[k].Ordered && !s.axes[k].whole
}

// Logarithmic reports whether coordinate k is a logarithm or a logit.
func (s *Space) Logarithmic(k int) bool {
	return s.axes[k].kind != free && s.axes[k].kind != periodic || s.parameters[k].Ordered
}

// Limit returns the size beyond which coordinate k is out of range.
func (s *Space) Limit(k int) float64 {
	if s.Logarithmic(k) {
		return farthestBounded
	}
	return farthest
}

// Underflows reports whether a law of parameter k, with these quantiles of 5% and 95%, has
// about 4% of its mass or more nearer to a bound than float64 can hold. From there the loss could
// put the evidence off by more than 0.05. If the density is a power of the distance to the bound,
// that is so once the quantiles span most of the decades that can be held.
func (s *Space) Underflows(k int, low, high float64) bool {
	const most, leastSpan = 0.75, 20
	spans := func(bound, near, far float64) bool {
		top := portable.Log(min(far, max(math.Abs(bound), 1)))
		span := top - max(portable.Log(0x1p-53*math.Abs(bound)), -farthestBounded)
		return span > leastSpan && top-portable.Log(near) > most*span
	}
	lower, upper := s.Bounds(k)
	if s.Component(k) {
		lower = 0
	}
	return !s.Integer(k) && (spans(lower, low-lower, high-lower) || spans(upper, upper-high, upper-low))
}

// Admits reports whether every coordinate of u is in range.
func (s *Space) Admits(u []float64) bool {
	for k, v := range u {
		if !(math.Abs(v) <= s.Limit(k)) {
			return false
		}
	}
	return true
}

// Unwrap copies u to dst, with each periodic coordinate within half a period of
// centre's. It reports whether that changed any.
func (s *Space) Unwrap(dst, u, centre []float64) (moved bool) {
	copy(dst, u)
	for k := 0; !s.identity && k < len(dst); k++ {
		if period := s.Period(k); period > 0 {
			if turns := math.Floor((u[k]-centre[k])/period + 0.5); turns != 0 {
				dst[k], moved = u[k]-float64(turns*period), true
			}
		}
	}
	return moved
}

// wideRange is the ratio of two bounds from which a parameter may be a scale.
const wideRange = 30

// Cover draws the periodic and boxed coordinates of u evenly over their ranges, or
// half the time over an Init range. It leaves the others alone. A range that spans
// decades is covered evenly in x, in log x or in 1/x, since x may be a position, a
// scale or a period.
func (s *Space) Cover(u []float64, stream *noise.Stream) {
	for k, a := range s.axes {
		if a.kind != periodic && (a.kind != between || s.parameters[k].Ordered) {
			continue
		}
		low, high := a.lower, a.upper
		if init := a.init; init != nil && stream.Float64() < 0.5 {
			low, high = init[0], init[1]
		}
		t := stream.Float64()
		x := low + float64(t*(high-low))
		if near, far := min(math.Abs(low), math.Abs(high)), max(math.Abs(low), math.Abs(high)); a.kind == between && low*high > 0 && far > wideRange*near {
			switch stream.Uint64() % 3 {
			case 0:
				x = math.Copysign(near*portable.Exp(t*portable.Log(far/near)), low)
			case 1:
				x = math.Copysign(1/(t/near+(1-t)/far), low)
			}
		}
		u[k] = max(-farthestBounded, min(a.unconstrain(min(max(x, low), high)), farthestBounded))
		if a.kind == periodic {
			u[k] = x
		}
	}
}

// Exchangeable reports whether swapping two coordinates swaps their parameters.
func (s *Space) Exchangeable(j, k int) bool {
	together := slices.ContainsFunc(s.simplexes, func(g simplex) bool { return g.first <= min(j, k) && max(j, k) < g.end })
	return s.axes[j].like(s.axes[k]) && s.unordered(j) && s.unordered(k) && (together || !s.Component(k))
}

// Periodic reports whether any parameter is.
func (s *Space) Periodic() bool {
	return slices.ContainsFunc(s.axes, func(a axis) bool { return a.kind == periodic })
}

// Alone reports whether coordinate k and parameter k decide each other, as they do
// for a real number outside an ordered run and a simplex.
func (s *Space) Alone(k int) bool { return s.unordered(k) && !s.Component(k) && !s.Integer(k) }

func (s *Space) unordered(k int) bool {
	return !s.parameters[k].Ordered && (k+1 == len(s.axes) || !s.parameters[k+1].Ordered)
}

// Coordinate returns the u of such a parameter at x. It is not finite outside the bounds.
func (s *Space) Coordinate(k int, x float64) float64 { return s.axes[k].unconstrain(x) }

// LogSlope returns log |dx/du| of such a parameter.
func (s *Space) LogSlope(k int, u float64) float64 { return s.axes[k].logJacobian(u) }

// Parameter returns such a parameter at u.
func (s *Space) Parameter(k int, u float64) float64 { return s.axes[k].value(u) }
