// Package guide fits a density q to a weighted sample, for cenlmc-mh to propose
// from. q is a mixture of Student t's, seen through a triangular map that
// straightens curves, funnels and skew. The same sample always gives the same
// bits. Any sample gives a proper density, so a poor fit costs only efficiency.
package guide

import (
	"fmt"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Guide is a fitted density. It does not change, and is read through Cursors.
type Guide struct {
	warp    warp
	mixture []student // the guard is last
	logUnit float64   // the constant that the warp leaves out of its log determinant
}

func newGuide(w warp, mixture []student) *Guide {
	g := &Guide{warp: w, mixture: mixture}
	for _, r := range w {
		g.logUnit -= portable.Log(r.sd)
	}
	return g
}

// Cursor reads a Guide at one point at a time. Each goroutine needs its own.
type Cursor struct {
	// Z is the point of the last Seek, in coordinates where the sample is white.
	Z []float64

	*Guide
	trail             trail
	share, dist, work []float64
	logs              []float64 // padded
}

// NewCursor returns a Cursor at no point.
func (g *Guide) NewCursor() *Cursor {
	dim, count := len(g.warp), len(g.mixture)
	return &Cursor{
		Z: make([]float64, dim), Guide: g, trail: newTrail(dim),
		share: make([]float64, count), dist: make([]float64, count), work: make([]float64, dim),
		logs: make([]float64, padded(count)),
	}
}

// Seek moves to x and returns log q(x).
func (c *Cursor) Seek(x []float64) float64 {
	logDet := c.warp.forward(c.Z, x, &c.trail)
	for k := range c.logs {
		c.logs[k] = 1
	}
	for k := range c.mixture {
		s := &c.mixture[k]
		s.whiten(c.work, c.Z)
		c.dist[k] = linalg.Dot(c.work, c.work)
		c.logs[k] += c.dist[k] / float64(s.nu)
	}
	for k, log := range linalg.Log(c.logs)[:len(c.mixture)] {
		c.share[k] = c.mixture[k].logPeak + float64(c.mixture[k].exponent()*log)
	}
	return c.logUnit + logDet + linalg.Normalize(c.share)
}

// Slope stores in dst the gradient in Z of f + log q, given that of f in x.
func (c *Cursor) Slope(dst, gradient []float64) {
	c.warp.pullback(dst, gradient, &c.trail)
	for k := range c.mixture {
		s := &c.mixture[k]
		s.whiten(c.work, c.Z)
		s.factor.SolveTransposed(c.work)
		linalg.AddScaled(dst, -c.share[k]*s.pull(c.dist[k]), c.work)
	}
}

// Distance returns the squared distance between two values of Z, in units of
// the spread of the bulk of the sample.
func (c *Cursor) Distance(a, b []float64) float64 {
	for k := range c.work {
		c.work[k] = (a[k] - b[k]) * guardWidth
	}
	c.mixture[len(c.mixture)-1].factor.Solve(c.work)
	return linalg.Dot(c.work, c.work)
}

// Frame is one of the normals in Z of which q is a mixture: a component, and a
// value of the scale that makes it a t. Its own coordinates y are standard.
type Frame struct {
	component *student
	scale     float64
}

// Draw stores a draw from q in x. It leaves the Cursor at no point.
func (c *Cursor) Draw(x []float64, stream *noise.Stream) {
	for k := range c.mixture {
		c.share[k] = c.mixture[k].weight
	}
	s := &c.mixture[Pick(c.share, stream.Float64())]
	frame := Frame{s, math.Sqrt(float64(s.nu) / chiSquared(s.nu, stream))}
	stream.Normals(x)
	c.Place(x, frame, x)
}

// Frame draws a Frame from its law given that q drew the Cursor's point.
func (c *Cursor) Frame(stream *noise.Stream) Frame {
	k := Pick(c.share, stream.Float64())
	s := &c.mixture[k]
	return Frame{s, math.Sqrt((float64(s.nu) + c.dist[k]) / chiSquared(s.nu+len(c.Z), stream))}
}

// Place stores in x the point at y in frame. It leaves the Cursor at no point.
func (c *Cursor) Place(x []float64, frame Frame, y []float64) {
	copy(c.work, y)
	frame.component.factor.Apply(c.work)
	copy(c.Z, frame.component.mean)
	linalg.AddScaled(c.Z, frame.scale, c.work)
	c.warp.inverse(x, c.Z, &c.trail)
}

// Unwarp stores in x the point whose Z is z. It leaves the Cursor at no point.
func (c *Cursor) Unwarp(x, z []float64) { c.warp.inverse(x, z, &c.trail) }

// Whiten stores in y the frame's coordinates of z.
func (f Frame) Whiten(y, z []float64) {
	f.component.whiten(y, z)
	linalg.Scale(y, 1/f.scale)
}

// Pull turns a gradient in Z into one in the frame's coordinates.
func (f Frame) Pull(gradient []float64) {
	f.component.factor.ApplyTransposed(gradient)
	linalg.Scale(gradient, f.scale)
}

// Pick returns the index in whose share of the unit interval u falls.
func Pick(shares []float64, u float64) int {
	for k, share := range shares {
		if u -= share; u < 0 {
			return k
		}
	}
	return len(shares) - 1
}

// String describes the size of the Guide.
func (g *Guide) String() string {
	var bends, spreads, shapes int
	for _, r := range g.warp {
		bends, spreads = bends+len(r.bends), spreads+len(r.spreads)
		if r.shape.sd != 0 {
			shapes++
		}
	}
	return fmt.Sprintf("%d components, %d bends, %d spreads, %d shapes", len(g.mixture)-1, bends, spreads, shapes)
}

// DrawFar stores in x a point that is standard normal in Z, but for one coordinate,
// which is from 2 to 6 out. It returns that coordinate, and the log density of the
// draw, given that no other is as far out. It leaves the Cursor at x.
func (c *Cursor) DrawFar(x []float64, stream *noise.Stream) (reach, logDensity float64) {
	const from, span = 2, 4
	stream.Normals(c.Z)
	axis := stream.IntN(len(x))
	c.Z[axis] = math.Copysign(from+float64(span*stream.Float64()), c.Z[axis])
	reach = c.Z[axis]
	logDensity = float64((num.Square(reach)-linalg.Dot(c.Z, c.Z)-float64(float64(len(x)-1)*portable.Log(2*math.Pi)))/2) - portable.Log(float64(2*span*len(x)))
	c.warp.inverse(x, c.Z, &c.trail)
	return reach, logDensity + c.logUnit + c.warp.forward(c.Z, x, &c.trail)
}
