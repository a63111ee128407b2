package guide

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// warp is an invertible triangular map from x to coordinates z in which the
// sample looks more like a standard normal. Row k standardizes one coordinate,
// to s_k, takes off its conditional mean given s_0 … s_(k−1), divides by its
// conditional spread, and evens out the two tails of what is left.
type warp []row

type row struct {
	axis      int     // the coordinate of x
	mean, sd  float64 // s = (x − mean)/sd
	low, high float64 // the terms of later rows see s held to this range,
	fades     bool    // and so do their slopes, if this is set

	offset  float64   // the conditional mean: a constant,
	slopes  []float64 // a term for each earlier s,
	bends   []term    // and some products of two
	logSD   float64   // the log of the conditional spread: a constant,
	spreads []term    // and some terms in the earlier s
	spread  float64   // exp(logSD)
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

// conditional returns the mean and the log spread of the row's s.
func (r *row) conditional(t *trail) (mean, logSD float64) {
	return r.offset + portable.Dot(r.slopes, t.linear) + total(r.bends, t.held), r.logSD + total(r.spreads, t.held)
}

// drives reports whether the coordinate of row k bends or spreads some other.
func (w warp) drives(k int) bool {
	return slices.ContainsFunc(w, func(r row) bool {
		return slices.ContainsFunc(slices.Concat(r.bends, r.spreads), func(t term) bool { return t.i == k && t.j <= k })
	})
}

// trail holds the intermediate values of the warp at one point.
type trail struct {
	s, held, linear, rest []float64
	spread, log, raised   []float64 // padded; the last two are as shape.forward takes them
}

func newTrail(dim int) trail {
	t, p := linalg.Table(4, dim), linalg.Table(3, padded(dim))
	return trail{t[0], t[1], t[2], t[3], p[0], p[1], p[2]}
}

// padded rounds a length up to whole vectors, whose logs cost about as much as one.
func padded(n int) int { return (n + 7) &^ 7 }

// set records the s of row k, and what later terms and slopes see of it.
func (t *trail) set(k int, r *row, s float64) {
	t.s[k], t.held[k], t.linear[k] = s, clamp(s, r.low, r.high), s
	if r.fades {
		t.linear[k] = t.held[k]
	}
}

// forward maps x to z, and returns log |det dz/dx| up to a constant.
func (w warp) forward(z, x []float64, t *trail) (logDet float64) {
	shaped := false
	clear(t.spread)
	for k := range w {
		r := &w[k]
		t.set(k, r, (x[r.axis]-r.mean)/r.sd)
		mean, logSD := r.conditional(t)
		t.rest[k], t.spread[k], logDet = t.s[k]-mean, logSD, logDet-logSD
		shaped = shaped || r.shape.sd != 0
	}
	linalg.Exp(t.spread)
	for k := range w {
		t.rest[k] /= t.spread[k]
		z[k] = t.rest[k]
	}
	if shaped {
		logDet += w.reshape(z, t)
	}
	return logDet
}

// reshape applies each row's shape to z, and returns the sum of the log slopes.
func (w warp) reshape(z []float64, t *trail) (logDet float64) {
	for k := range t.log {
		t.log[k], t.raised[k] = 1, 0
	}
	for k := range w {
		t.log[k], t.raised[k] = 1+math.Abs(z[k]), w[k].shape.power(z[k])
	}
	linalg.Exp(linalg.Multiply(t.raised, t.raised, linalg.Log(t.log)))
	for k := range w {
		if s := &w[k].shape; s.sd != 0 {
			image, logSlope := s.forward(z[k], t.log[k], t.raised[k])
			z[k], logDet = image, logDet+logSlope
		}
	}
	return logDet
}

// inverse maps z to x.
func (w warp) inverse(x, z []float64, t *trail) {
	for k := range w {
		r := &w[k]
		mean, logSD := r.conditional(t)
		spread := r.spread
		if len(r.spreads) > 0 {
			spread = portable.Exp(logSD)
		}
		t.set(k, r, mean+float64(spread*r.shape.inverse(z[k])))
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
		for j, slope := range r.slopes {
			if t.linear[j] == t.s[j] {
				dst[j] += float64(bySelf * slope)
			}
		}
		through(r.bends, bySelf)
		through(r.spreads, float64(bySelf*t.spread[k]*t.rest[k])-1)
		dst[k] = r.shape.pullback(float64(bySelf*t.spread[k]), t.rest[k], t.raised[k])
	}
}
