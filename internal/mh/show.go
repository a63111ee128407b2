package mh

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
)

// show puts the best points so far in place of the particles, which have yet to be placed.
func (e *Engine) show(particles archive.Points) {
	if e.draws.Len() > 0 {
		e.place(particles, e.draws)
	} else {
		e.place(particles, e.bestPoints(particles.Len()))
	}
}

// bestPoints returns up to n points of the archive, those with the lowest f.
func (e *Engine) bestPoints(n int) (best archive.Sample) {
	var good archive.Points // a few more than n, so that the whole archive is not sorted
	limit := math.MaxFloat64
	if values := slices.DeleteFunc(slices.Clone(e.archive.F), func(f float64) bool { return !num.Finite(f) }); len(values) > n+1 {
		limit = diag.Quantile(values, float64(n)/float64(len(values)-1))
	}
	for i, f := range e.archive.F {
		if num.Finite(f) && f <= limit {
			good.Add(e.archive.At(i), f)
		}
	}
	for _, i := range good.Ranking()[:min(good.Len(), n)] {
		best.Push(good.At(i), good.F[i], 1)
	}
	return best
}

func (e *Engine) place(particles archive.Points, s archive.Sample) {
	drawn := s.Resample(particles.Len(), new(noise.New(e.Series.Seed, 0, 0, noise.MethodBase)))
	copy(particles.X, drawn.X)
	copy(particles.F, drawn.F)
}
