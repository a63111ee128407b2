package moves

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/guide"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/internal/mh/unfold"
)

// Atlas is the guide density q of a whole target: a mixture with a page for each
// peak, and a second in unfolded coordinates if there are any.
type Atlas struct {
	Space   *space.Space
	Peaks   search.Peaks
	pages   []page // the first of each peak, in their order, and then any others
	weights []float64
}

// page is a Guide that reads periodic coordinates in the window centred on its peak.
type page struct {
	peak      int
	guide     *guide.Guide
	unfolding unfold.Map
	cell      *cell // if it covers only one cell of the integers
}

// Fitting says how an Atlas is to be fitted.
type Fitting struct {
	Lift      archive.Lift
	Leak      float64 // the share of recent proposals that left the support
	Unfolding unfold.Map
	Stepped   bool // the steps of integers need pages of their own
	Threads   int
}

// Local returns the part of the sample that each peak owns, with periodic
// coordinates in that peak's window.
func Local(sample archive.Sample, peaks search.Peaks, s *space.Space) []archive.Sample {
	parts := sample.Split(len(peaks), func(x []float64) int { return peaks.Owner(x, s) })
	for k, part := range parts {
		for i := range part.Len() {
			s.Unwrap(part.At(i), part.At(i), peaks[k].X)
		}
	}
	return parts
}

// NewAtlas fits a Guide to each peak's part of the sample. A peak whose own normal
// fits that part as well, or that has too small a part, keeps its normal.
func NewAtlas(sample archive.Sample, peaks search.Peaks, s *space.Space, how Fitting) *Atlas {
	a := &Atlas{s, peaks, make([]page, len(peaks)), make([]float64, len(peaks))}
	parts, unfolded := Local(sample, peaks, s), make([]*guide.Guide, len(peaks))
	parallel.For(how.Threads, len(peaks), 1, func(_, k, _ int) {
		part := parts[k]
		a.pages[k], a.weights[k] = page{peak: k, guide: guide.Normal(peaks[k].X, peaks[k].Factor)}, num.Sum(part.Weights)
		if part.Size < float64(min(2*s.Dim()+4, 100)) {
			return
		}
		lifted := part.Lifted(how.Lift)
		// Each candidate must gain more than chance would give it for its parameters.
		consider := func(g *guide.Guide, parameters int) {
			some, own, rival := lifted.Thinned(512), g.NewCursor(), a.pages[k].guide.NewCursor()
			if some.Mean(func(i int) float64 { return own.Seek(some.At(i)) - rival.Seek(some.At(i)) }) > float64(parameters)/part.Size {
				a.pages[k].guide = g
			}
		}
		if unknowns := linalg.Unknowns(s.Dim()); part.Size < float64(max(unknowns/2, 2*s.Dim()+4)) { // too few to learn correlations from
			consider(rescaled(&peaks[k], lifted, s), 2*s.Dim())
		} else {
			consider(fit(lifted, how.Leak), unknowns)
		}
		if image := mapped(part, how.Unfolding.About(peaks[k].X), s); num.Sum(image.Weights) > 0.8*a.weights[k] { // or the map is not of this part
			unfolded[k] = fit(image.Lifted(how.Lift), 0)
		}
	})
	// A light peak is proposed more often than it is due, so that it is not forgotten.
	total := num.Sum(a.weights) + 1e-300
	for k, w := range a.weights {
		a.weights[k] = w/total + min((math.Sqrt(w/total)+0.04)/4, 0.1/float64(len(peaks)))
	}
	for k, g := range unfolded {
		if g != nil {
			const share = 0.9
			a.pages = append(a.pages, page{peak: k, guide: g, unfolding: how.Unfolding.About(peaks[k].X)})
			a.weights = append(a.weights, share*a.weights[k])
			a.weights[k] *= 1 - share
		}
	}
	for k := 0; how.Stepped && k < len(peaks); k++ {
		a.addStairs(k, parts[k], how.Lift)
	}
	linalg.Scale(a.weights, 1/num.Sum(a.weights))
	return a
}

func fit(s archive.Sample, leak float64) *guide.Guide {
	return guide.Fit(guide.Sample{Dim: s.Dim(), Points: s.X, Energies: s.F, Weights: s.Weights, Size: s.Size, Settled: true, Caution: leak})
}

// mapped returns the sample in unfolded coordinates, or none if there are no such.
func mapped(s archive.Sample, m unfold.Map, sp *space.Space) (image archive.Sample) {
	v := make([]float64, sp.Dim())
	for i := 0; i < s.Len() && !m.Identity(); i++ {
		if logDet := m.Forward(v, s.At(i), sp); num.Finite(logDet + portable.Dot(v, v)) {
			image.Push(v, s.F[i]+logDet, s.Weights[i])
		}
	}
	image.Size = s.Size
	return image
}

// rescaled returns a peak's normal, with the sample's mean and sd along each of its axes.
func rescaled(p *search.Peak, sample archive.Sample, s *space.Space) *guide.Guide {
	dim, total := s.Dim(), num.Sum(sample.Weights)
	white, mean, squares, columns := make([]float64, dim), make([]float64, dim), make([]float64, dim), linalg.Table(dim, dim)
	for i, w := range sample.Weights {
		p.Whiten(white, sample.At(i), s)
		for j, y := range white {
			mean[j], squares[j] = mean[j]+float64(w/total*y), squares[j]+float64(w/total*y*y)
		}
	}
	for j, column := range columns {
		column[j] = math.Sqrt(max(squares[j]-num.Square(mean[j]), 1e-6))
		p.Factor.Apply(column)
	}
	p.Factor.Apply(mean)
	portable.AddScaled(mean, 1, p.X)
	return guide.Normal(mean, linalg.Factor(columns))
}
