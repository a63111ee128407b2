package unfold

import (
	"maps"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

const (
	fewValues = 32 // an integer with no more has a bin for each
	ownBin    = 6  // the draws from which a value of another has one
	maxTerms  = 8  // for each real
)

// FitStairs returns the Stairs of a sample, or nil if every integer is spread over so
// many values that its steps do not show.
func FitStairs(sample archive.Sample, s *space.Space) *Stairs {
	st := new(Stairs)
	for _, k := range s.Integers() {
		if f, stepped := fitFlight(sample, k, s); stepped {
			st.flights = append(st.flights, f)
		}
	}
	if st.flights == nil {
		return nil
	}
	sample = sample.Thinned(4096)
	bins, middles := make([][]int, len(st.flights)), linalg.Table(len(st.flights), sample.Len())
	for j, f := range st.flights {
		for i := range sample.Len() {
			value := s.Parameter(f.axis, sample.At(i)[f.axis])
			bin := max(below(f.edges, value), 0)
			bins[j], middles[j][i] = append(bins[j], bin), s.Coordinate(f.axis, max(f.edges[bin], min(value, f.edges[bin+1]-1))+0.5)
		}
	}
	for k := range s.Dim() {
		if !s.Integer(k) {
			st.fitTerms(sample, k, bins, middles)
		}
	}
	return st
}

// fitFlight makes a histogram of integer k. It keeps a small share for the values that the sample lacks.
func fitFlight(sample archive.Sample, k int, s *space.Space) (f flight, stepped bool) {
	least, greatest := s.Range(k)
	size := max(sample.Size, 1)
	counts, unit := map[float64]float64{}, size/num.Sum(sample.Weights)
	for i, w := range sample.Weights {
		counts[max(least, min(s.Parameter(k, sample.At(i)[k]), greatest))] += float64(w * unit)
	}
	values := slices.Sorted(maps.Keys(counts))
	first, last := values[0], values[len(values)-1]
	f = flight{axis: k, edges: []float64{least, first, last + 1, greatest + 1}}
	pooled, alone := 0.0, 0.0
	for _, v := range values {
		if pooled += counts[v]; counts[v] >= ownBin {
			f.edges, pooled, alone = append(f.edges, v, v+1), 0, alone+counts[v]
		} else if pooled >= 2*ownBin {
			f.edges, pooled = append(f.edges, v+1), 0
		}
	}
	for reach := 1.0; first-reach > least || last+reach < greatest; reach *= 2 {
		f.edges = append(f.edges, max(first-reach, least), min(last+reach, greatest)+1)
	}
	few := greatest-least < fewValues
	for v := least; few && v < greatest; v++ {
		f.edges = append(f.edges, v+1)
	}
	slices.Sort(f.edges)
	f.edges = slices.Compact(f.edges)

	spare, inner, outer := make([]float64, len(f.edges)-1), below(f.edges, first), below(f.edges, last)
	for bin := range spare {
		spare[bin] = 1 / num.Square(float64(max(inner-bin, bin-outer, 1)))
	}
	linalg.Scale(spare, (1+float64(0.02*size)/math.Sqrt(float64(len(s.Integers()))))/num.Sum(spare))
	for _, v := range values {
		spare[below(f.edges, v)] += counts[v]
	}
	f.shares = make([]float64, len(f.edges))
	for bin, count := range spare {
		f.shares[bin+1] = f.shares[bin] + count
	}
	for bin := range f.shares {
		f.shares[bin] /= f.shares[len(spare)]
	}
	return f, few || alone > size/4
}

// fitTerms adds the terms of real k, the best first, while they gain more than chance would.
func (st *Stairs) fitTerms(sample archive.Sample, k int, bins [][]int, middles [][]float64) {
	residuals := make([]float64, sample.Len())
	for i := range residuals {
		residuals[i] = sample.At(i)[k]
	}
	for range maxTerms {
		best, most := term{}, 3+portable.Log(float64(len(bins)))
		for j, f := range st.flights {
			if t, gain := fitTerm(sample, residuals, bins[j], middles[j], len(f.edges)-1); gain > most && num.Finite(gain) {
				best, most = t, gain
				best.axis, best.flight = k, j
			}
		}
		if best.scales == nil {
			return
		}
		st.terms = append(st.terms, best)
		for i, bin := range bins[best.flight] {
			residuals[i] = (residuals[i] - best.shifts[bin] - float64(best.slope*middles[best.flight][i])) / best.scales[bin]
		}
	}
}

// fitTerm regresses y on x, and then gives a mean and a scale of its own to each bin that
// has earned them. It returns the gain in log likelihood, less what chance would give.
func fitTerm(sample archive.Sample, y []float64, bins []int, x []float64, count int) (t term, gain float64) {
	meanX, meanY := sample.Mean(func(i int) float64 { return x[i] }), sample.Mean(func(i int) float64 { return y[i] })
	t.slope = sample.Mean(func(i int) float64 { return (x[i] - meanX) * (y[i] - meanY) }) /
		(sample.Mean(func(i int) float64 { return num.Square(x[i] - meanX) }) + 1e-24)
	rest := func(i int) float64 { return y[i] - meanY - float64(t.slope*(x[i]-meanX)) }
	before, after := sample.Mean(func(i int) float64 { return num.Square(y[i] - meanY) }), sample.Mean(func(i int) float64 { return num.Square(rest(i)) })
	if !(after > 0) {
		return t, 0
	}
	gain = float64(sample.Size * portable.Log(before/after) / 2)

	sums := make([]struct{ weight, squares, first, second float64 }, count)
	for i, w := range sample.Weights {
		sum, r := &sums[bins[i]], rest(i)
		sum.weight, sum.squares, sum.first, sum.second = sum.weight+w, sum.squares+float64(w*w), sum.first+float64(w*r), sum.second+float64(w*r*r)
	}
	independent := min(sample.Size/archive.Kish(sample.Weights), 1)
	t.shifts, t.scales = slices.Repeat([]float64{meanY - float64(t.slope*meanX)}, count), slices.Repeat([]float64{math.Sqrt(after)}, count)
	for bin, sum := range sums {
		const least, price = 5, 4
		points, mean := sum.weight*sum.weight/sum.squares, sum.first/sum.weight
		n, variance := points*independent, (sum.second/sum.weight-float64(mean*mean))*points/(points-1)
		if own := float64(n * (sum.second/sum.weight/after - 1 - portable.Log(variance/after)) / 2); n > least && own > price && variance > 1e-12*after {
			t.shifts[bin], t.scales[bin], gain = t.shifts[bin]+mean, math.Sqrt(variance*(1+2/n)), gain+own-price
		}
	}
	return t, gain
}
