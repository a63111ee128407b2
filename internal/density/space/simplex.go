package space

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/target"
)

// A simplex of K components has K free places v, and
//
//	x[k] = exp(v[k] − r),  r = log Σ exp(v[k]).
//
// The model does not see the radius r. It has a normal law of its own, whose density
// is a part of the Jacobian. So an integral over v equals that over the first K − 1
// components, and exchanging two places exchanges two components.

// simplex is the parameters from first up to end.
type simplex struct{ first, end int }

// leastShare is the smallest component that a model is given. Its reciprocal is finite.
const leastShare = 0x1p-1022

// join adds parameter k to the simplex that is open, or opens one.
func (s *Space) join(k int, p target.Parameter) error {
	switch {
	case p.Simplex < 2:
		return fmt.Errorf("a simplex needs at least 2 components, and this has %d", p.Simplex)
	case p.Integer || p.Periodic:
		return errors.New("a simplex cannot be integer or periodic")
	case p.Lower != nil && *p.Lower != 0, p.Upper != nil && *p.Upper != 1:
		return errors.New("a simplex lies between 0 and 1, and takes no other bounds")
	case p.Init != nil:
		return errors.New("a simplex takes no init range; give starting particles with --init")
	case len(s.simplexes) > 0 && k < s.simplexes[len(s.simplexes)-1].end:
		return nil
	case p.Ordered:
		return errors.New("the first component of a simplex cannot be ordered")
	}
	for j := range p.Simplex {
		if k+j >= len(s.parameters) || s.parameters[k+j].Simplex != p.Simplex {
			return fmt.Errorf("it starts a simplex of %d components, and only %d in a row say so", p.Simplex, j)
		}
	}
	s.simplexes = append(s.simplexes, simplex{k, k + p.Simplex})
	return nil
}

// Component reports whether parameter k is a component of a simplex.
func (s *Space) Component(k int) bool { return s.axes[k].kind == component }

// of returns the simplex's part of a row.
func (g simplex) of(row []float64) []float64 { return row[g.first:g.end] }

// centre is the mean of the radius, which it has where all v are 0.
func (g simplex) centre() float64 { return portable.Log(float64(g.end - g.first)) }

// weigh returns the largest v, and the sum of exp(v) in units of that one's.
func weigh(v []float64) (top, total float64) {
	top = slices.Max(v)
	for _, place := range v {
		total += portable.Exp(place - top)
	}
	return top, total
}

// constrain stores in x, which may be cut short, the components of the places v.
func (g simplex) constrain(x, v []float64) {
	top, total := weigh(g.of(v))
	for k := g.first; k < min(g.end, len(x)); k++ {
		x[k] = max(portable.Exp(v[k]-top)/total, leastShare)
	}
}

// unconstrain turns the logarithms of components into places with the usual radius.
// It returns the sum of the components, and whether rounding explains that.
func (g simplex) unconstrain(v []float64) (sum float64, ok bool) {
	const digit = 5.001e-4 // what three decimals leave of a component
	top, total := weigh(g.of(v))
	radius := top + portable.Log(total)
	for k := g.first; k < g.end; k++ {
		v[k] += g.centre() - radius
	}
	sum = portable.Exp(radius)
	return sum, math.Abs(sum-1) <= digit*float64(min(g.end-g.first, 10))
}

// logJacobian is Σ log x[k], and the log density of the radius.
func (g simplex) logJacobian(v []float64) (sum float64) {
	const logRoot2Pi = 0.9189385332046728
	top, total := weigh(g.of(v))
	logTotal := portable.Log(total)
	for _, place := range g.of(v) {
		sum += place - top - logTotal
	}
	return sum - float64(num.Square(top+logTotal-g.centre())/2) - logRoot2Pi
}

// pullback turns the gradient of log p in x into that of log p + logJacobian in v.
func (g simplex) pullback(score, v []float64) {
	top, total := weigh(g.of(v))
	common := float64(g.end-g.first) + top + portable.Log(total) - g.centre()
	for k := g.first; k < g.end; k++ {
		score[k] = float64(score[k] * max(portable.Exp(v[k]-top)/total, leastShare))
		common += score[k]
	}
	for k := g.first; k < g.end; k++ {
		score[k] += 1 - float64(portable.Exp(v[k]-top)/total*common)
	}
}
