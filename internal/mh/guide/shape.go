package guide

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// shape is Yeo and Johnson's power transform with a power for each side:
// ±((1 + |r|)^p − 1)/p, and then standardized. The zero value is the identity.
type shape struct {
	powers          [2]float64 // below and above zero
	mean, sd, logSD float64
}

func (s *shape) power(r float64) float64 { return s.powers[num.OneIf(!(r < 0))] }

// forward returns the image of r and the log of the slope there, given
// log(1 + |r|), and 1 + |r| to the power. s is not the identity.
func (s *shape) forward(r, log, raised float64) (z, logSlope float64) {
	p := s.power(r)
	return (math.Copysign((raised-1)/p, r) - s.mean) / s.sd, float64((p-1)*log) - s.logSD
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
func (s *shape) pullback(derivative, r, raised float64) float64 {
	if s.sd == 0 {
		return derivative
	}
	base := 1 + math.Abs(r)
	return (derivative + (s.power(r)-1)/math.Copysign(base, r)) * (base / raised * s.sd)
}

// apply transforms the values in place, and adds their log slopes to logDets.
func (s *shape) apply(values, logDets []float64, work [][]float64) {
	logs, raised := work[0], work[1]
	for i, r := range values {
		logs[i], raised[i] = 1+math.Abs(r), s.power(r)
	}
	linalg.Exp(linalg.Multiply(raised, raised, linalg.Log(logs)))
	for i, r := range values {
		z, logSlope := s.forward(r, logs[i], raised[i])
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
	const piece = 512 // of the values, which stays in the cache
	work := linalg.Table(7, piece)
	for lo := 0; lo < len(values); lo += piece {
		var counts [2]int
		for i := lo; i < min(lo+piece, len(values)); i++ {
			side := num.OneIf(!(values[i] < 0))
			work[side][counts[side]], work[2+side][counts[side]] = 1+math.Abs(values[i]), c.weights[i]
			counts[side]++
		}
		for side, n := range counts {
			log, weights := linalg.Log(work[side][:n]), work[2+side][:n]
			logs[side] += linalg.Dot(log, weights)
			step, raised, v := linalg.Exp(linalg.Affine(work[4][:n], powers[0], log, 0)), work[5][:n], work[6][:n]
			copy(raised, step)
			mass, sign := linalg.Sum(weights), float64(2*side-1)
			for k, p := range powers {
				linalg.Affine(v, sign/p, raised, -sign/p)
				sides[side][k] = sides[side][k].plus(moments{mass, linalg.Dot(v, weights), linalg.Weighted(v, v, weights)})
				linalg.Multiply(raised, raised, step)
			}
		}
	}
	best := evidence / (2 * c.size)
	for a, below := range powers {
		for b, above := range powers {
			both := sides[0][a].plus(sides[1][b])
			sd := math.Sqrt(both.variance())
			if gain := float64((below-1)*logs[0]) + float64((above-1)*logs[1]) - portable.Log(sd); gain > best && sd > 1e-3 {
				best, fit = gain, shape{[2]float64{below, above}, both.first, sd, portable.Log(sd)}
			}
		}
	}
	return fit
}
