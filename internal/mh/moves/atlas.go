package moves

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/guide"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/search"
)

// Atlas is the guide density q of a whole target: a mixture with a Guide for each
// peak. Each reads periodic coordinates in the window that is centred on its peak.
type Atlas struct {
	Space   *space.Space
	Peaks   search.Peaks
	guides  []*guide.Guide
	weights []float64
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
// fits that part as well, or that has no part, keeps its normal. leak is the share
// of recent proposals that left the support.
func NewAtlas(sample archive.Sample, peaks search.Peaks, lift archive.Lift, leak float64, s *space.Space, threads int) *Atlas {
	a := &Atlas{s, peaks, make([]*guide.Guide, len(peaks)), make([]float64, len(peaks))}
	parts, best := Local(sample, peaks, s), peaks.BestMass()
	parallel.For(threads, len(peaks), 1, func(_, k, _ int) {
		part := parts[k]
		a.guides[k], a.weights[k] = guide.Normal(peaks[k].X, peaks[k].Factor), num.Sum(part.Weights)
		if sample.Len() == 0 {
			a.weights[k] = portable.Exp(peaks[k].LogMass() - best)
		}
		if part.Size < float64(2*s.Dim()+4) {
			return
		}
		part = part.Lifted(lift)
		fitted := guide.Fit(guide.Sample{Dim: s.Dim(), Points: part.X, Energies: part.F, Weights: part.Weights, Size: part.Size, Caution: leak})
		some, own, normal := part.Thinned(512), fitted.NewCursor(), a.guides[k].NewCursor()
		gain := some.Mean(func(i int) float64 { return own.Seek(some.At(i)) - normal.Seek(some.At(i)) })
		if gain > float64(linalg.Unknowns(s.Dim()))/part.Size { // which is what chance would give
			a.guides[k] = fitted
		}
	})
	// A light peak is proposed more often than it is due, so that it is not forgotten.
	total := num.Sum(a.weights)
	for k, w := range a.weights {
		a.weights[k] = w/total + min(math.Sqrt(w/total)/4+0.01, 0.1/float64(len(peaks)))
	}
	linalg.Scale(a.weights, 1/num.Sum(a.weights))
	return a
}

// Cursor reads an Atlas at one point at a time. Each goroutine needs its own.
type Cursor struct {
	*Atlas
	// Shares holds the chance that each peak's Guide drew the point of the last Seek.
	Shares []float64

	pages []*guide.Cursor
	local []float64
}

// NewCursor returns a Cursor at no point.
func (a *Atlas) NewCursor() *Cursor {
	c := &Cursor{Atlas: a, Shares: slices.Clone(a.weights), local: make([]float64, a.Space.Dim())}
	for _, g := range a.guides {
		c.pages = append(c.pages, g.NewCursor())
	}
	return c
}

// Seek moves to x, and returns log q(x).
func (c *Cursor) Seek(x []float64) float64 {
	for k, page := range c.pages {
		c.Space.Unwrap(c.local, x, c.Peaks[k].X)
		if c.Shares[k] = page.Seek(c.local); len(c.pages) > 1 {
			c.Shares[k] += portable.Log(c.weights[k])
		}
	}
	return linalg.Normalize(c.Shares)
}

// Draw stores a draw from q in x, and reports whether it is one that q counts:
// in range, and in its peak's window. It leaves the Cursor at no point.
func (c *Cursor) Draw(x []float64, stream *noise.Stream) bool {
	k := guide.Pick(c.weights, stream.Float64())
	c.pages[k].Draw(x, stream)
	return c.admits(k, x)
}

func (c *Cursor) admits(page int, x []float64) bool {
	return c.Space.Admits(x) && !c.Space.Unwrap(c.local, x, c.Peaks[page].X)
}

// Sample returns up to n draws from q, with −log q as their f.
func (a *Atlas) Sample(n int, round noise.Round) archive.Sample {
	var p archive.Points
	c, x := a.NewCursor(), make([]float64, a.Space.Dim())
	for i := range n {
		if c.Draw(x, new(round.Of(i))) {
			p.Add(x, -c.Seek(x))
		}
	}
	for _, peak := range a.Peaks { // which is in range, if nothing else is
		p.Add(peak.X, -c.Seek(peak.X))
	}
	return archive.Even(p.Finite())
}

// DrawFar is Draw for a point that is far out along one axis of a peak's Guide. It
// also returns how far, and about the log density of the draw.
func (c *Cursor) DrawFar(x []float64, stream *noise.Stream) (reach, logDensity float64, ok bool) {
	k := guide.Pick(c.weights, stream.Float64())
	reach, logDensity = c.pages[k].DrawFar(x, stream)
	return reach, logDensity + portable.Log(c.weights[k]), c.admits(k, x)
}
