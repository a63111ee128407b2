package guide

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/portable"
)

// warp is an invertible triangular map from x to coordinates z in which the
// sample looks more like a standard normal. Row k standardizes one coordinate,
// to s_k, takes off its conditional mean given s_0 … s_(k−1), divides by its
// conditional spread, and evens out the two tails of what is left.
type warp []row

type row struct {
	axis      int     // the coordinate of x
	mean, sd  float64 // s = (x − mean)/sd
	low, high float64 // products and spreads see s held to this range

	offset  float64   // the conditional mean: a constant,
	slopes  []float64 // a term for each earlier s,
	bends   []term    // and some products of two
	logSD   float64   // the log of the conditional spread: a constant,
	spreads []term    // and some earlier s_i
	shape   shape
}

// term is c·s_i·s_j in bends, and c·s_i in spreads.
type term struct {
	i, j int
	c    float64
}

// conditional returns the mean and the log spread of s_k. held is s within its ranges.
func (r *row) conditional(s, held []float64) (mean, logSD float64) {
	mean, logSD = r.offset+Dot(r.slopes, s), r.logSD
	for _, t := range r.bends {
		mean += float64(t.c * held[t.i] * held[t.j])
	}
	for _, t := range r.spreads {
		logSD += float64(t.c * held[t.i])
	}
	return mean, logSD
}

func (r *row) hold(s float64) float64 { return min(max(s, r.low), r.high) }

// trail holds the intermediate values of the warp at one point.
type trail struct{ s, held, spread, rest []float64 }

func newTrail(dim int) trail {
	t := table(4, dim)
	return trail{t[0], t[1], t[2], t[3]}
}

// forward maps x to z, and returns log |det dz/dx| up to a constant.
func (w warp) forward(z, x []float64, t *trail) (logDet float64) {
	for k := range w {
		r := &w[k]
		t.s[k] = (x[r.axis] - r.mean) / r.sd
		t.held[k] = r.hold(t.s[k])
		mean, logSD := r.conditional(t.s, t.held)
		t.spread[k] = portable.Exp(logSD)
		t.rest[k] = (t.s[k] - mean) / t.spread[k]
		var logSlope float64
		z[k], logSlope = r.shape.forward(t.rest[k])
		logDet += logSlope - logSD
	}
	return logDet
}

// inverse maps z to x.
func (w warp) inverse(x, z []float64, t *trail) {
	for k := range w {
		r := &w[k]
		mean, logSD := r.conditional(t.s, t.held)
		t.s[k] = mean + float64(portable.Exp(logSD)*r.shape.inverse(z[k]))
		t.held[k] = r.hold(t.s[k])
		x[r.axis] = r.mean + float64(r.sd*t.s[k])
	}
}

// pullback stores in dst the gradient in z of f + log |det dz/dx|, given the
// gradient of f in x and the trail that forward left.
func (w warp) pullback(dst, gradient []float64, t *trail) {
	for k := range w {
		dst[k] = gradient[w[k].axis] * w[k].sd // in s, until the loop below reaches k
	}
	addHeld := func(k int, v float64) {
		if t.held[k] == t.s[k] {
			dst[k] += float64(v)
		}
	}
	for k := len(w) - 1; k >= 0; k-- {
		r, bySelf := &w[k], dst[k]
		AddScaled(dst[:k], bySelf, r.slopes)
		for _, b := range r.bends {
			addHeld(b.i, bySelf*b.c*t.held[b.j])
			addHeld(b.j, bySelf*b.c*t.held[b.i])
		}
		for _, b := range r.spreads {
			addHeld(b.i, b.c*(float64(bySelf*t.spread[k]*t.rest[k])-1))
		}
		_, logSlope := r.shape.forward(t.rest[k])
		dst[k] = (float64(bySelf*t.spread[k]) + r.shape.curvature(t.rest[k])) * portable.Exp(-logSlope)
	}
}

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

// curvature is the derivative of forward's logSlope.
func (s *shape) curvature(r float64) float64 {
	if s.sd == 0 {
		return 0
	}
	return (s.power(r) - 1) / math.Copysign(1+math.Abs(r), r)
}
