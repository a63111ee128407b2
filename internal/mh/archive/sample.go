package archive

import (
	"cmp"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Sample is a set of points with positive weights, and finite f.
type Sample struct {
	Points
	Weights []float64
	Size    float64 // about how many independent draws it is worth
}

// Even returns the sample of independent points with equal weights.
func Even(p Points) Sample { return Sample{p, slices.Repeat([]float64{1}, p.Len()), float64(p.Len())} }

// Push appends a point, unless it has no weight.
func (s *Sample) Push(x []float64, f, weight float64) {
	if weight > 0 {
		s.Add(x, f)
		s.Weights = append(s.Weights, weight)
	}
}

// Kish returns the effective number of draws with these weights.
func Kish(weights []float64) float64 {
	return num.Square(num.Sum(weights)) / (portable.Dot(weights, weights) + 1e-300)
}

// Weighed returns the importance sample with these logs of weights. It cuts the
// weights at √n times their usual size (after Ionides, 2008), so that a lone point
// in a place that the proposal has missed counts for much, and not for all.
func Weighed(p Points, logWeights []float64) Sample {
	if p.Len() == 0 {
		return Sample{}
	}
	weights, bulk := slices.Sorted(slices.Values(logWeights)), 0.0
	high := weights[len(weights)*9/10]
	for i, log := range logWeights {
		weights[i] = portable.Exp(min(log-high, 100))
		bulk += min(weights[i], 1)
	}
	for i, w := range weights {
		weights[i] = min(w, 2*bulk/math.Sqrt(float64(len(weights))))
	}
	return reweighted(p, weights, Kish(weights))
}

// reweighted returns the points with these weights, less those that have none.
func reweighted(p Points, weights []float64, size float64) Sample {
	out, floor := Sample{Size: size}, 1e-9*slices.Max(weights)
	for i, w := range weights {
		if w > floor {
			out.Push(p.At(i), p.F[i], w)
		}
	}
	return out
}

// Merged joins two samples of one law, each with a weight in proportion to its
// size. A point that is in both, or twice in one, is listed once.
func Merged(a, b Sample) Sample {
	var all Sample
	for _, s := range []Sample{a, b} {
		unit := s.Size / num.Sum(s.Weights)
		for i, w := range s.Weights {
			all.Push(s.At(i), s.F[i], w*unit)
		}
	}
	out, order := Sample{Size: a.Size + b.Size}, all.Ranking()
	slices.SortStableFunc(order, func(i, j int) int { // where f is flat, it alone does not bring twins together
		if all.F[i] != all.F[j] {
			return cmp.Compare(all.F[i], all.F[j])
		}
		return slices.Compare(all.At(i), all.At(j))
	})
	for _, i := range order {
		if last := out.Len() - 1; last >= 0 && slices.Equal(out.At(last), all.At(i)) {
			out.Weights[last] += all.Weights[i]
		} else {
			out.Push(all.At(i), all.F[i], all.Weights[i])
		}
	}
	return out
}

// Split returns the part of s that belongs to each of n owners.
func (s Sample) Split(n int, owner func(x []float64) int) []Sample {
	parts, total := make([]Sample, n), num.Sum(s.Weights)+1e-300
	for i, w := range s.Weights {
		parts[owner(s.At(i))].Push(s.At(i), s.F[i], w)
	}
	for k, part := range parts {
		parts[k].Size = min(s.Size*num.Sum(part.Weights)/total, Kish(part.Weights))
	}
	return parts
}

// Mean returns the weighted mean of value, which is given the index of a point.
func (s Sample) Mean(value func(i int) float64) (mean float64) {
	for i, w := range s.Weights {
		mean += float64(w * value(i))
	}
	return mean / num.Sum(s.Weights)
}
