package mh

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/surrogate"
)

// A check at the surrogate's own draws cannot see mass where the surrogate puts
// none. So each round also looks at the frontier: points far out along the guide's
// axes, at which the surrogate might be much too high.

// frontier returns up to most such points, with the surrogate's f. A weight is the
// share of a variance that the point would stand for if f were the sample's median.
func (e *Engine) frontier(fits []surrogate.Fit, most int) archive.Sample {
	hat, cursor, round, median := e.emulator().NewCursor(), e.guide().NewCursor(), e.Series.Next(), e.sample.MedianF()
	some := e.sample.Resample(64, e.Series.Stream())
	for i, f := range some.F {
		some.F[i] = max(median-f-cursor.Seek(some.At(i)), -math.MaxFloat64)
	}
	logMass := diag.Quantile(some.F, 0.5) // of exp(median − f̂), if the guide is about right

	var all archive.Sample
	var penalties []float64
	x, n := make([]float64, e.Space.Dim()), 32+12*e.Space.Dim()
	for i := range n {
		if reach, logDensity, ok := cursor.DrawFar(x, new(round.Of(i))); ok {
			if f, weight := hat.At(x, nil), float64(num.Square(reach)/float64(n)*portable.Exp(-logDensity-logMass)); num.Finite(f+weight) && weight > 0 {
				all.Push(x, f, weight)
				penalties = append(penalties, hat.Penalty)
			}
		}
	}
	wanted := e.doubts(fits, all)
	for i, variance := range wanted {
		hope := min(2*math.Sqrt(variance)+penalties[i], max(all.F[i]-median, 0))
		wanted[i] = min(all.Weights[i]*portable.Exp(median-all.F[i]+hope)*(1-portable.Exp(-hope)), 1) + 1e-12
	}
	return all.Chosen(wanted, int(min(num.Sum(wanted)/(passingShift/4), float64(most))), e.Series.Stream().Float64())
}

// hidden returns the share of a variance that the surrogate misses at the frontier, given the true f there.
func hidden(frontier archive.Sample, truth []float64, median float64) (share float64) {
	for i, w := range frontier.Weights {
		share += float64(w * max(portable.Exp(min(median-truth[i], 100))-portable.Exp(min(median-frontier.F[i], 100)), 0))
	}
	return share
}

// pressure returns about the share of a variance that the penalty beyond the
// surrogate's data holds back.
func (e *Engine) pressure() float64 {
	hat, some := e.emulator().NewCursor(), e.shortlist(256)
	scores := e.standardize(some)
	return some.Mean(func(i int) float64 {
		hat.At(some.At(i), nil)
		return min(30*hat.Penalty, 1) * (1 + remoteness(scores[i]))
	})
}
