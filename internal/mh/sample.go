package mh

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// sample is a set of particles with weights.
type sample struct {
	Particles
	weights []float64
	size    float64 // about how many independent draws it is worth
}

func (s *sample) push(x []float64, f, weight float64) {
	if weight > 0 {
		s.X, s.F, s.weights = append(s.X, x...), append(s.F, f), append(s.weights, weight)
	}
}

// kish is the effective number of weighted draws.
func kish(weights []float64) float64 {
	return num.Square(num.Sum(weights)) / portable.Dot(weights, weights)
}

// spaced returns at most n of the particles, evenly spaced, with equal weights.
func (c *Config) spaced(p Particles, n int) sample {
	n = min(n, len(p.F))
	s := sample{size: float64(n)}
	for j := range n {
		i := j * len(p.F) / n
		s.push(c.row(p.X, i), p.F[i], 1)
	}
	return s
}

// systematic calls take for n draws by weight, in order. One uniform u places them all.
func systematic(weights []float64, n int, u float64, take func(draw, i int)) {
	gap, i, reach := num.Sum(weights)/float64(n), 0, weights[0]
	for draw := range n {
		for reach < gap*(float64(draw)+u) && i < len(weights)-1 {
			i++
			reach += weights[i]
		}
		take(draw, i)
	}
}

// resample fills dst with draws from s, in random order.
func (c *Config) resample(dst Particles, s sample, step int) {
	stream := noise.New(c.Seed, step, 0, resampleNoise)
	systematic(s.weights, len(dst.F), stream.Float64(), func(draw, i int) {
		at := int(stream.Uint64() % uint64(draw+1))
		copy(c.row(dst.X, draw), c.row(dst.X, at))
		copy(c.row(dst.X, at), c.row(s.X, i))
		dst.F[draw], dst.F[at] = dst.F[at], s.F[i]
	})
}

// thinned returns a sample of about the same law with at most n rows.
func (c *Config) thinned(s sample, n int) sample {
	if len(s.F) <= n {
		return s
	}
	counts := make([]float64, len(s.F))
	systematic(s.weights, n, 0.5, func(_, i int) { counts[i]++ })
	return c.reweighted(s, counts, min(s.size, kish(counts)))
}

// reweighted returns the particles of s with new weights, less those that have none.
func (c *Config) reweighted(s sample, weights []float64, size float64) sample {
	out, floor := sample{size: size}, 1e-9*slices.Max(weights)
	for i, w := range weights {
		if w > floor {
			out.push(c.row(s.X, i), s.F[i], w)
		}
	}
	return out
}

// merged joins two samples of one law, each with a weight in proportion to its size.
func (c *Config) merged(a, b sample) sample {
	out := sample{size: a.size + b.size}
	for _, s := range []sample{a, b} {
		unit := s.size / num.Sum(s.weights)
		for i, w := range s.weights {
			out.push(c.row(s.X, i), s.F[i], w*unit)
		}
	}
	return out
}

// extended returns s, which has equal weights, with those of the points at which f is finite.
func (c *Config) extended(ctx context.Context, s sample, points []float64) (sample, error) {
	values := make([]float64, len(points)/c.dim())
	if err := c.Model.F(ctx, values, points); err != nil {
		return s, err
	}
	s = c.spaced(s.Particles, len(s.F)) // a copy
	for i, f := range values {
		if num.Finite(f) {
			s.push(c.row(points, i), f, 1)
		}
	}
	s.size = float64(len(s.F))
	return s, nil
}

// distinct returns s with each point once, in order of f.
func (c *Config) distinct(s sample) sample {
	order := make([]int, len(s.F))
	for i := range order {
		order[i] = i
	}
	compare := func(a, b int) int {
		if s.F[a] != s.F[b] {
			return cmp.Compare(s.F[a], s.F[b])
		}
		return slices.Compare(c.row(s.X, a), c.row(s.X, b))
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(compare(a, b), a-b) })
	out := sample{size: s.size}
	for n, i := range order {
		if n > 0 && compare(order[n-1], i) == 0 && len(out.F) > 0 {
			out.weights[len(out.F)-1] += s.weights[i]
		} else {
			out.push(c.row(s.X, i), s.F[i], s.weights[i])
		}
	}
	return out
}

// weighed turns the logs of importance weights into weights. It cuts the largest,
// so that a lone point in a place that the guide has missed draws some scouts
// there, and not all.
func (c *Config) weighed(s sample) sample {
	n, weights, bulk := float64(len(s.F)), slices.Clone(s.weights), 0.0
	slices.Sort(weights)
	high := weights[len(weights)*9/10]
	for i, log := range s.weights {
		weights[i] = portable.Exp(min(log-high, 100))
		bulk += min(weights[i], 1)
	}
	for i, w := range weights {
		weights[i] = min(w, 2*bulk/math.Sqrt(n))
	}
	return c.reweighted(s, weights, kish(weights))
}

// joined returns the particles of a and of b.
func joined(a, b sample) sample {
	return sample{Particles{slices.Concat(a.X, b.X), slices.Concat(a.F, b.F)}, slices.Concat(a.weights, b.weights), a.size + b.size}
}
