package moves

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/guide"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Cursor reads an Atlas at one point at a time. Each goroutine needs its own.
type Cursor struct {
	*Atlas
	shares   []float64 // the chance that each page drew the point of the last Seek
	readers  []*guide.Cursor
	local, v []float64
}

// NewCursor returns a Cursor at no point.
func (a *Atlas) NewCursor() *Cursor {
	c := &Cursor{Atlas: a, shares: slices.Clone(a.weights), local: make([]float64, a.Space.Dim()), v: make([]float64, a.Space.Dim())}
	for _, p := range a.pages {
		c.readers = append(c.readers, p.guide.NewCursor())
	}
	return c
}

// Seek moves to x, and returns log q(x).
func (c *Cursor) Seek(x []float64) float64 {
	for k := range c.pages {
		if c.shares[k] = c.seekPage(k, x); len(c.pages) > 1 && !math.IsInf(c.shares[k], -1) {
			c.shares[k] += portable.Log(c.weights[k])
		}
	}
	return linalg.Normalize(c.shares)
}

// seekPage moves the reader of one page to x, and returns the log of its density.
func (c *Cursor) seekPage(k int, x []float64) float64 {
	if c.pages[k].cell != nil && c.pages[k].cell.excludes(x, c.Space) {
		return math.Inf(-1)
	}
	c.Space.Unwrap(c.local, x, c.centre(k))
	if log := c.pages[k].unfolding.Forward(c.v, c.local, c.Space) + c.readers[k].Seek(c.v); num.Finite(log) {
		return log
	}
	return math.Inf(-1)
}

// Shares stores in dst the chance that each peak's pages drew the point of the last Seek.
func (c *Cursor) Shares(dst []float64) {
	clear(dst)
	for k, p := range c.pages {
		dst[p.peak] += c.shares[k]
	}
}

// Draw stores a draw from q in x, and reports whether it is one that q counts.
// It leaves the Cursor at no point.
func (c *Cursor) Draw(x []float64, stream *noise.Stream) bool {
	k := guide.Pick(c.weights, stream.Float64())
	c.readers[k].Draw(c.v, stream)
	return c.leave(k, x)
}

// leave stores in x the point that is at c.v on a page, and reports whether the page
// counts it: it must be in range, and in the window of the page's peak.
func (c *Cursor) leave(page int, x []float64) bool {
	c.pages[page].unfolding.Inverse(x, c.v, c.Space)
	return c.Space.Admits(x) && !c.Space.Unwrap(c.local, x, c.centre(page))
}

// DrawFar is Draw for a point that is far out along one axis of a page. It also
// returns how far, and about the log density of the draw. The Atlas must not be unfolded.
func (c *Cursor) DrawFar(x []float64, stream *noise.Stream) (reach, logDensity float64, ok bool) {
	k := guide.Pick(c.weights, stream.Float64())
	reach, logDensity = c.readers[k].DrawFar(c.v, stream)
	return reach, logDensity + portable.Log(c.weights[k]), c.leave(k, x)
}

// Way returns the points that lie these shares of the way from a to b, which is straight in the
// coordinates of the first page. It leaves the Cursor at no point.
func (c *Cursor) Way(a, b []float64, shares ...float64) []float64 {
	c.seekPage(0, a)
	from := slices.Clone(c.readers[0].Z)
	c.seekPage(0, b)
	to, points := slices.Clone(c.readers[0].Z), make([]float64, len(shares)*len(a))
	for i, share := range shares {
		portable.AddScaled(linalg.Affine(c.v, 1-share, from, 0), share, to)
		c.readers[0].Unwarp(num.Row(points, len(a), i), c.v)
	}
	return points
}

// distance returns the squared distance from a to b, in units of the spread of the
// last page of a's peak. work is overwritten.
func (c *Cursor) distance(a, b, work []float64) float64 {
	owner := c.Peaks.Owner(a, c.Space)
	k := len(c.pages) - 1
	for c.pages[k].peak != owner || c.pages[k].cell != nil {
		k--
	}
	c.seekPage(k, a)
	copy(work, c.readers[k].Z)
	c.seekPage(k, b)
	if dist := c.readers[k].Distance(work, c.readers[k].Z); num.Finite(dist) {
		return dist
	}
	return 0
}

// Sample returns up to n draws from q, with −log q as their f.
func (a *Atlas) Sample(n int, round noise.Round) (p archive.Points) {
	c, x := a.NewCursor(), make([]float64, a.Space.Dim())
	for i := range n {
		if c.Draw(x, new(round.Of(i))) {
			p.Add(x, -c.Seek(x))
		}
	}
	return p.Finite()
}
