package guide

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

const (
	maxComponents = 24
	// price is the log likelihood that a parameter must earn. Akaike's is 1.
	price = 1.5
	// leastGain is the mean log likelihood below which a component is not worth its time.
	leastGain = 0.004
)

// fitSingle fits one t.
func fitSingle(c cloud) *em {
	single := newEM(c, []student{blankStudent(len(c.columns), tails[0])})
	for i := range c.weights {
		single.share[0][i] = 1
	}
	single.maximize()
	single.expect()
	if single.fitTails(); single.mixture[0].nu < 20 {
		single.climb(8, math.Inf(-1))
		single.fitTails()
	}
	return single
}

// fitMixture splits one t in two, again and again, for as long as that pays.
func fitMixture(single *em) *em {
	c := single.cloud
	var mixture []student
	type branch struct {
		student
		cloud
	}
	for queue := []branch{{single.mixture[0].clone(), c}}; len(queue) > 0; queue = queue[1:] {
		b := queue[0]
		var pair *em
		if len(mixture)+len(queue) < maxComponents {
			pair = split(b.student, b.cloud, leastGain/b.weight)
		}
		if pair == nil {
			mixture = append(mixture, b.student)
			continue
		}
		for k, half := range pair.mixture {
			half.weight *= b.weight
			half.refresh()
			queue = append(queue, branch{half, b.part(pair.share[k])})
		}
	}
	if len(mixture) == 1 {
		return single
	}
	all := newEM(c, mixture)
	all.climb(3, math.Inf(-1))
	all.fitTails()
	return all
}

func blankStudent(dim, nu int) student { return student{nu: nu, mean: make([]float64, dim)} }

func (s student) clone() student {
	factor := linalg.NewTriangle(len(s.factor))
	for k, row := range s.factor {
		copy(factor[k], row)
	}
	s.mean, s.factor = slices.Clone(s.mean), factor
	return s
}

// split returns two components whose mean log likelihood on c exceeds that of
// parent by need, and by more than chance would give, or nil.
func split(parent student, c cloud, need float64) *em {
	dim := len(c.columns)
	if c.size < float64(4*dim+8) {
		return nil
	}
	parent.weight = 1
	parent.refresh()
	whole := newEM(c, []student{parent})
	whole.expect()
	for _, side := range cuts(parent, whole) {
		nu := max(parent.nu, 24)
		pair := newEM(c, []student{blankStudent(dim, nu), blankStudent(dim, nu)})
		for i, right := range side {
			pair.share[0][i], pair.share[1][i] = 1-right, right
		}
		goal := func() float64 {
			cost := overfit(dim, pair.sizes[0]) + overfit(dim, pair.sizes[1]) - overfit(dim, c.size)
			return whole.likelihood + max(need, price*cost/c.size)
		}
		pair.maximize()
		pair.climb(8, goal())
		if parent.nu < nu {
			pair.fitTails()
		}
		if slices.Min(pair.sizes) > float64(dim+3) && pair.likelihood > goal() {
			return pair
		}
	}
	return nil
}

// overfit is about how much more likely a normal finds the draws that it was
// fitted to than as many new ones: Akaike's term, corrected for few draws.
func overfit(dim int, size float64) float64 {
	return float64((dim+1)*(dim+2)/2) / max(1-float64(dim+2)/size, 0.1)
}

// cuts returns two ways to start a split, each as a 0 or a 1 for every point: at
// the clearest gap along any whitened axis or the direction of skew, and across
// the middle of the longest axis, which suits a curve.
func cuts(parent student, whole *em) [2][]float64 {
	n := len(whole.weights)
	skew, far := make([]float64, n), linalg.Multiply(make([]float64, n), whole.weights, whole.dist[0])
	for _, column := range whole.work {
		linalg.AddScaled(skew, linalg.Dot(far, column), column)
	}
	long := make([]float64, n)
	linalg.Combine(long, 1, longestAxis(parent.factor), whole.work)
	gap, gapAt, best := long, bins/2, math.Inf(-1)
	for _, column := range slices.Concat(whole.work, [][]float64{skew, long}) {
		standardize(column, whole.weights)
		if at, gain := newHistogram(column, whole.weights).bestCut(whole.size); gain > best {
			gap, gapAt, best = column, at, gain
		}
	}
	sides := [2][]float64{make([]float64, n), make([]float64, n)}
	for i := range n {
		if binOf(gap[i]) >= gapAt {
			sides[0][i] = 1
		}
		if long[i] > 0 {
			sides[1][i] = 1
		}
	}
	return sides
}

// longestAxis returns, in whitened coordinates, about the direction in which LLᵀ is widest.
func longestAxis(factor linalg.Triangle) []float64 {
	v := make([]float64, len(factor))
	for k := range v {
		v[k] = 1 / float64(k+1)
	}
	for range 12 {
		factor.Apply(v)
		factor.ApplyTransposed(v)
		linalg.Scale(v, 1/math.Sqrt(linalg.Dot(v, v)))
	}
	return v
}

// bestCut returns the first bin of the right side of the cut at which two
// normals fit best, and their mean log likelihood over that of one.
func (h *histogram) bestCut(size float64) (at int, gain float64) {
	var rights [bins + 1]moments
	for b := bins - 1; b > 0; b-- {
		rights[b] = rights[b+1].plus(h[b])
	}
	worth := func(m moments) float64 {
		return float64(m.weight * (portable.Log(m.weight) - float64(portable.Log(max(m.variance(), 0)+0.01)/2)))
	}
	gain = math.Inf(-1)
	var left moments
	for b := 1; b < bins; b++ {
		left = left.plus(h[b-1])
		if min(left.weight, rights[b].weight)*size < 4 {
			continue
		}
		if g := worth(left) + worth(rights[b]); g > gain {
			at, gain = b, g
		}
	}
	return at, gain
}
