package guide

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// shape is Yeo and Johnson's power transform with a power for each side:
// ±((1 + |r|)^p − 1)/p, and then standardized. The zero value is the identity.
type shape struct {
	powers   [2]float64 // below and above zero
	mean, sd float64
}

func (s *shape) power(r float64) float64 {
	if r < 0 {
		return s.powers[0]
	}
	return s.powers[1]
}

func (s *shape) forward(r float64) (z, logSlope float64) {
	if s.sd == 0 {
		return r, 0
	}
	p, log := s.power(r), portable.Log(1+math.Abs(r))
	return (math.Copysign((portable.Exp(p*log)-1)/p, r) - s.mean) / s.sd, float64((p-1)*log) - portable.Log(s.sd)
}

func (s *shape) inverse(z float64) float64 {
	if s.sd == 0 {
		return z
	}
	v := s.mean + float64(s.sd*z)
	p := s.power(v)
	return math.Copysign(portable.Exp(portable.Log(1+float64(p*math.Abs(v)))/p)-1, v)
}

// pullback turns a derivative of f in r into that of f + logSlope in z.
func (s *shape) pullback(derivative, r float64) float64 {
	if s.sd == 0 {
		return derivative
	}
	_, logSlope := s.forward(r)
	return (derivative + (s.power(r)-1)/math.Copysign(1+math.Abs(r), r)) * portable.Exp(-logSlope)
}

// apply transforms the values in place, and adds their log slopes to logDets.
func (s *shape) apply(values, logDets []float64) {
	for i, v := range values {
		z, logSlope := s.forward(v)
		values[i], logDets[i] = z, logDets[i]+logSlope
	}
}

// powers are those that a side of a shape may have.
var powers = [...]float64{0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2}

// fitShape returns the most likely shape for standardized values, or the identity
// if that does not pay.
func fitShape(values []float64, c cloud) (fit shape) {
	var sides [2][len(powers)]moments
	var logs [2]float64
	for i, r := range values {
		side, w, log := 1, c.weights[i], portable.Log(1+math.Abs(r))
		if r < 0 {
			side = 0
		}
		logs[side] += float64(w * log)
		step, raised := portable.Exp(powers[0]*log), 1.0
		for n, p := range powers {
			raised = float64(raised * step)
			v := math.Copysign((raised-1)/p, r)
			sides[side][n] = sides[side][n].plus(moments{w, float64(w * v), float64(w * v * v)})
		}
	}
	best := evidence / (2 * c.size)
	for a, below := range powers {
		for b, above := range powers {
			both := sides[0][a].plus(sides[1][b])
			sd := math.Sqrt(both.variance())
			if gain := float64((below-1)*logs[0]) + float64((above-1)*logs[1]) - portable.Log(sd); gain > best && sd > 1e-3 {
				best, fit = gain, shape{[2]float64{below, above}, both.first, sd}
			}
		}
	}
	return fit
}
