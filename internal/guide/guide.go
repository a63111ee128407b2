// Package guide fits a density q to a weighted sample, for cenlmc-mh to propose
// from. q is a mixture of Student t's, seen through a triangular map that
// straightens curves, funnels and skew. The same sample always gives the same
// bits. Any sample gives a proper density, so a poor fit costs only efficiency.
package guide

import (
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/noise"
)

// The guard is one more component, as wide as the whole sample and with heavy
// tails, so that q is not far below the target where the sample is thin.
const (
	guardWeight = 0.04
	guardNu     = 3
	guardWidth  = 1.3
)

// Guide is a fitted density. It does not change, and is read through Cursors.
type Guide struct {
	warp    warp
	mixture []student // the guard is last
}

// Sample is what a Guide is fitted to. All of it is finite.
type Sample struct {
	Dim      int
	Points   []float64 // a row each
	Energies []float64 // minus the log of the target's density at each, up to a constant
	Weights  []float64 // positive
	Size     float64   // the number of independent draws that it is worth
}

// goodMisfit is a variance of log(target/q) that is not worth lowering.
const goodMisfit = 0.01

// Fit returns the better of a Guide with a linear warp and one with a curved
// warp: that under which log(target/q) varies less over the sample.
func Fit(s Sample) *Guide {
	w := newWarper(newCloud(s.Dim, s.Points, s.Weights, max(s.Size, 1)))
	g, misfit := assemble(w.fit(false), s.Energies)
	if misfit < goodMisfit {
		return g
	}
	if curved := w.fit(true); curved.terms > 0 {
		if other, less := assemble(curved, s.Energies); less < misfit {
			return other
		}
	}
	return g
}

// assemble joins a mixture that is fitted to the points, a normal that is fitted
// to their energies, and the guard.
func assemble(f fitted, energies []float64) (g *Guide, misfit float64) {
	residuals := slices.Clone(energies)
	AddScaled(residuals, 1, f.logDets)
	normal, normalMisfit := fitNormal(f.image, residuals)
	fit := fitSingle(f.image)
	guard := fit.mixture[0].clone()
	if !(normalMisfit < goodMisfit) {
		fit = fitMixture(fit)
	}
	AddScaled(residuals, 1, fit.logs)
	misfit = variance(residuals, f.image.weights)

	mixture, share := fit.mixture, 1.0
	if normalMisfit < misfit {
		share = max(normalMisfit/(normalMisfit+misfit), 0.02)
	}
	for k := range mixture {
		// A small component is proposed more often than it is due, so that particles
		// which reach it can leave, and it is not forgotten.
		mixture[k].weight = share * (float64(0.9*mixture[k].weight) + 0.1/float64(len(mixture)))
	}
	if share < 1 {
		normal.weight, misfit = 1-share, normalMisfit
		mixture = append(mixture, normal)
	}
	for k := range mixture {
		mixture[k].weight *= 1 - guardWeight
		mixture[k].refresh()
	}
	guard.weight, guard.nu = guardWeight, min(guard.nu, guardNu)
	guard.widen(guardWidth)
	return &Guide{f.warp, append(mixture, guard)}, misfit
}

// Cursor reads a Guide at one point at a time. Each goroutine needs its own.
type Cursor struct {
	// Z is the point of the last Seek, in coordinates where the sample is white.
	Z []float64

	*Guide
	trail             trail
	share, dist, work []float64
}

// NewCursor returns a Cursor at no point.
func (g *Guide) NewCursor() *Cursor {
	dim, count := len(g.warp), len(g.mixture)
	return &Cursor{
		Z: make([]float64, dim), Guide: g, trail: newTrail(dim),
		share: make([]float64, count), dist: make([]float64, count), work: make([]float64, dim),
	}
}

// Seek moves to x and returns log q(x), up to a constant of the Guide.
func (c *Cursor) Seek(x []float64) float64 {
	logDet := c.warp.forward(c.Z, x, &c.trail)
	for k := range c.mixture {
		s := &c.mixture[k]
		s.whiten(c.work, c.Z)
		c.dist[k] = Dot(c.work, c.work)
		c.share[k] = s.logDensity(c.dist[k])
	}
	return logDet + normalize(c.share)
}

// Slope stores in dst the gradient in Z of f + log q, given that of f in x.
func (c *Cursor) Slope(dst, gradient []float64) {
	c.warp.pullback(dst, gradient, &c.trail)
	for k := range c.mixture {
		s := &c.mixture[k]
		s.whiten(c.work, c.Z)
		s.factor.solveTransposed(c.work)
		AddScaled(dst, -c.share[k]*s.pull(c.dist[k]), c.work)
	}
}

// Distance returns the squared distance between two values of Z, in units of
// the spread of the bulk of the sample.
func (c *Cursor) Distance(a, b []float64) float64 {
	for k := range c.work {
		c.work[k] = (a[k] - b[k]) * guardWidth
	}
	c.mixture[len(c.mixture)-1].factor.solve(c.work)
	return Dot(c.work, c.work)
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
	frame.component.factor.apply(c.work)
	copy(c.Z, frame.component.mean)
	AddScaled(c.Z, frame.scale, c.work)
	c.warp.inverse(x, c.Z, &c.trail)
}

// Whiten stores in y the frame's coordinates of z.
func (f Frame) Whiten(y, z []float64) {
	f.component.whiten(y, z)
	scale(y, 1/f.scale)
}

// Pull turns a gradient in Z into one in the frame's coordinates.
func (f Frame) Pull(gradient []float64) {
	f.component.factor.applyTransposed(gradient)
	scale(gradient, f.scale)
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
