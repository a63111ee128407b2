// Package search finds the peaks of a density: it probes widely, descends from the
// probes that seem to lie in a new basin, and tries the mirror images of what it finds.
package search

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Peak is a local minimum of f, with Laplace's normal approximation about it.
type Peak struct {
	X      []float64
	F      float64
	Factor linalg.Triangle // of the covariance
	Hits   int             // the independent searches that have ended here

	Reflected bool `json:",omitempty"` // every mirror has been tried on it
	OnRidge   bool `json:",omitempty"` // it is one more place on the ridge of an earlier peak

	// Neck, if not empty, is the coordinate along which the density rises into a
	// funnel that holds next to no mass. X is then the widest place on the way there.
	Neck []int `json:",omitempty"`

	// With integers, Cells has the one of X, and those about it in which the reals are
	// far from its normal. Partial says that there were too many of those to list, and
	// Ragged that no smooth function goes through the cells.
	Cells   []Cell `json:",omitempty"`
	Partial bool   `json:",omitempty"`
	Ragged  bool   `json:",omitempty"`
}

// LogMass returns the log of Laplace's estimate of the peak's mass, less a constant.
func (p *Peak) LogMass() float64 { return p.Factor.LogDet() - p.F }

// Whiten stores in z the coordinates of x in which the peak's normal is standard.
func (p *Peak) Whiten(z, x []float64, s *space.Space) {
	s.Unwrap(z, x, p.X)
	portable.AddScaled(z, -1, p.X)
	p.Factor.Solve(z)
}

// Place turns such coordinates into a point, in place.
func (p *Peak) Place(z []float64) {
	p.Factor.Apply(z)
	portable.AddScaled(z, 1, p.X)
}

// Distance returns the squared distance of x from the peak, in its standard deviations.
func (p *Peak) Distance(x []float64, s *space.Space) float64 {
	z := make([]float64, len(x))
	p.Whiten(z, x, s)
	if dist := portable.Dot(z, z); num.Finite(dist) {
		return dist
	}
	return math.MaxFloat64
}

// rise returns how far above the peak its normal puts f at x. Within a box that is
// reckoned in the parameter itself, as a model that ignores its bounds would have it.
func (p *Peak) rise(x []float64, s *space.Space) float64 {
	x = slices.Clone(x)
	for k, at := range p.X {
		if s.Boxed(k) {
			x[k] = at + (s.Parameter(k, x[k])-s.Parameter(k, at))/portable.Exp(s.LogSlope(k, at))
		}
	}
	return p.Distance(x, s) / 2
}

// explains reports whether x is near the peak, with about the f that it predicts.
func (p *Peak) explains(x []float64, f float64, s *space.Space) bool {
	rise := float64(p.Distance(x, s) / 2)
	return rise < float64(8+2*len(x)) && f > p.F-0.5 && math.Abs(f-p.F-rise) < 0.5+rise/3
}

// Peaks is a list of peaks. Each owns the part of space that is nearest to it.
type Peaks []Peak

// Owner returns the index of the peak that is nearest to x in its own standard deviations.
func (ps Peaks) Owner(x []float64, s *space.Space) (owner int) {
	if len(ps) < 2 {
		return 0
	}
	least, z := math.Inf(1), make([]float64, len(x))
	for k := range ps {
		p, dist := &ps[k], 0.0
		s.Unwrap(z, x, p.X)
		for i := 0; i < len(z) && dist < least; i++ { // Distance, given up once it is too large
			row, rest := p.Factor[i], z[i]-p.X[i]
			for j, v := range z[:i] {
				rest -= float64(row[j] * v)
			}
			z[i] = rest / row[i]
			dist += float64(z[i] * z[i])
		}
		if dist < least {
			owner, least = k, dist
		}
	}
	return owner
}

// BestMass returns the largest LogMass, or −Inf.
func (ps Peaks) BestMass() float64 {
	best := math.Inf(-1)
	for k := range ps {
		best = max(best, ps[k].LogMass())
	}
	return best
}

// negligible is the log of the ratio of masses from which the smaller peak is left
// out. It allows for Laplace's estimate being a hundred times too low.
const negligible = 12

// Weighty returns the peaks whose mass is not negligible, the heaviest first.
func (ps Peaks) Weighty() Peaks {
	floor := ps.BestMass() - negligible
	weighty := slices.DeleteFunc(slices.Clone(ps), func(p Peak) bool { return p.LogMass() < floor })
	slices.SortStableFunc(weighty, func(a, b Peak) int {
		return num.OneIf(a.LogMass() < b.LogMass()) - num.OneIf(a.LogMass() > b.LogMass())
	})
	return weighty
}

// Chosen returns the weighty peaks, the heaviest first, and at most MaxModes of them. The lightest
// places on ridges make room first. left reports whether any other peak had to.
func (ps Peaks) Chosen() (chosen Peaks, left bool) {
	chosen = ps.Weighty()
	for k := len(chosen) - 1; k > 0 && len(chosen) > MaxModes; k-- {
		if chosen[k].OnRidge {
			chosen = slices.Delete(chosen, k, k+1)
		}
	}
	return chosen[:min(len(chosen), MaxModes)], len(chosen) > MaxModes
}

// Summarize returns the Peak whose normal has the moments of a sample, for a law
// that has not been searched. A periodic coordinate is centred on the sample's best point.
func Summarize(sample archive.Sample, s *space.Space) Peak {
	best, rows := sample.Ranking()[0], linalg.Table(sample.Len(), s.Dim())
	for i, row := range rows {
		s.Unwrap(row, sample.At(i), sample.At(best))
	}
	mean, factor := linalg.Moments(rows, sample.Weights)
	return Peak{X: mean, F: sample.F[best], Factor: factor, Hits: 1}
}

// Sample returns about n draws from the peaks' normals, each in proportion to its
// mass, with the f that those predict. The peaks themselves are among them.
func (ps Peaks) Sample(n int, round noise.Round, s *space.Space) archive.Sample {
	shares := make([]float64, len(ps))
	for k := range ps {
		shares[k] = ps[k].LogMass()
	}
	linalg.Normalize(shares)
	var drawn archive.Points
	x := make([]float64, s.Dim())
	for k := range ps {
		stream := round.Of(k)
		drawn.Add(ps[k].X, ps[k].F)
		for range int(shares[k] * float64(n)) {
			stream.Normals(x)
			f := ps[k].F + float64(portable.Dot(x, x)/2)
			if ps[k].Place(x); s.Admits(x) {
				drawn.Add(x, f)
			}
		}
	}
	return archive.Even(drawn)
}

// ripple reports whether p is far narrower and far worse than best, as the dents of a rough f are.
func (p *Peak) ripple(best *Peak) bool {
	return p.Factor.LogDet() < best.Factor.LogDet()-4 && p.F > best.F+5*hopeless
}

// Perched reports whether one of two peaks is a spike on the other. There need be no barrier
// between them, but each has mass that the other's normal says nothing of. noise is the sd of f at a point.
func (p *Peak) Perched(o *Peak, noise float64) bool {
	const higher, lighter = 4, 5
	return math.Abs(p.F-o.F) > higher+float64(6*noise) &&
		math.Abs(p.Factor.LogDet()-o.Factor.LogDet()) > higher && math.Abs(p.LogMass()-o.LogMass()) < lighter
}
