package guide

import (
	"math"
	"slices"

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
	spreads []term    // and some terms in the earlier s
	shape   shape
}

// term is c·(s_i·s_j − mean), or c·(s_i − mean) if j is none. If side is ±1 the
// product counts only where s_i has that sign, which suits the log of a scale:
// its effect often fades on one side.
type term struct {
	i, j    int
	side    float64
	c, mean float64
}

const none = -1

// factors returns the two factors of the product.
func (t *term) factors(held []float64) (a, b float64) {
	switch {
	case t.j == none:
		return held[t.i], 1
	case t.side*held[t.i] < 0:
		return 0, 0
	}
	return held[t.i], held[t.j]
}

func total(terms []term, held []float64) (sum float64) {
	for n := range terms {
		a, b := terms[n].factors(held)
		sum += float64(terms[n].c * (float64(a*b) - terms[n].mean))
	}
	return sum
}

// conditional returns the mean and the log spread of s_k. held is s within its ranges.
func (r *row) conditional(s, held []float64) (mean, logSD float64) {
	return r.offset + Dot(r.slopes, s) + total(r.bends, held), r.logSD + total(r.spreads, held)
}

func (r *row) hold(s float64) float64 { return min(max(s, r.low), r.high) }

// drives reports whether the first coordinate bends or spreads some other.
func (w warp) drives() bool {
	return slices.ContainsFunc(w, func(r row) bool {
		return slices.ContainsFunc(slices.Concat(r.bends, r.spreads), func(t term) bool { return t.i == 0 })
	})
}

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
	through := func(terms []term, weight float64) {
		for _, term := range terms {
			a, b := term.factors(t.held)
			if t.held[term.i] == t.s[term.i] {
				dst[term.i] += float64(weight * term.c * b)
			}
			if term.j != none && t.held[term.j] == t.s[term.j] {
				dst[term.j] += float64(weight * term.c * a)
			}
		}
	}
	for k := len(w) - 1; k >= 0; k-- {
		r, bySelf := &w[k], dst[k]
		AddScaled(dst[:k], bySelf, r.slopes)
		through(r.bends, bySelf)
		through(r.spreads, float64(bySelf*t.spread[k]*t.rest[k])-1)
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
