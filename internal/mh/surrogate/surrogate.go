// Package surrogate fits a cheap stand-in for f to the evaluations in an archive.
//
// About each peak it is a Gaussian process in whitened coordinates, whose kernel is
// a quadratic polynomial, plus a rational quadratic, plus a polynomial that changes
// with a few coordinates. The noise that it allows grows
// with f, so that points far out do not bend it, and a penalty beyond the data
// keeps its density proper.
package surrogate

import (
	"context"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/search"
)

// Surrogate has a Patch for each peak, which serves where that peak is the owner.
// It is an archive.Model.
type Surrogate struct {
	Patches []Patch
	Peaks   search.Peaks
	Space   *space.Space
	Threads int
}

// Cursor evaluates a Surrogate at one point at a time. Each goroutine needs its own.
type Cursor struct {
	*Surrogate
	// Penalty is the part of the last f̂ that stood for lack of data, and Walled
	// whether that point may have been on either side of a wall.
	Penalty float64
	Walled  bool

	x, z, work []float64
}

// NewCursor returns a Cursor.
func (s *Surrogate) NewCursor() *Cursor {
	return &Cursor{Surrogate: s, x: make([]float64, s.Space.Dim()), z: make([]float64, s.Space.Dim())}
}

// At returns f̂ at u, which is +Inf out of range. If gradient is not nil, it gets ∇f̂.
func (c *Cursor) At(u, gradient []float64) float64 {
	owner := c.Peaks.Owner(u, c.Space)
	p := &c.Patches[owner]
	c.Space.Unwrap(c.x, u, c.Peaks[owner].X)
	logJacobian := p.Chart.whiten(c.z, c.x, c.Space)
	c.work = num.Resize(c.work, p.scratch())
	f, stray, wall := p.at(c.z, gradient, c.work)
	f, c.Penalty, c.Walled = f-logJacobian, stray*float64(num.OneIf(wall < 1)), wall > 0.1 && wall < postHeight/3
	if gradient != nil {
		p.Chart.pullback(gradient, c.x, c.Space)
	}
	if f < p.Floor { // a valley below the peak is false, and the deeper the more surely
		f = 2*p.Floor - f
		linalg.Scale(gradient, -1)
	}
	if !num.Finite(f) || !c.Space.Admits(u) {
		return math.Inf(1)
	}
	return f
}

func (s *Surrogate) each(points []float64, visit func(c *Cursor, i int, u []float64)) {
	dim := s.Space.Dim()
	parallel.For(s.Threads, len(points)/dim, 64, func(_, lo, hi int) {
		c := s.NewCursor()
		for i := lo; i < hi; i++ {
			visit(c, i, num.Row(points, dim, i))
		}
	})
}

// F implements archive.Model.
func (s *Surrogate) F(ctx context.Context, dst, points []float64) error {
	s.each(points, func(c *Cursor, i int, u []float64) { dst[i] = c.At(u, nil) })
	return ctx.Err()
}

// HasGradient implements archive.Model.
func (s *Surrogate) HasGradient() bool { return true }

// Gradient implements archive.Model.
func (s *Surrogate) Gradient(ctx context.Context, dst, points []float64) error {
	s.each(points, func(c *Cursor, i int, u []float64) { c.At(u, num.Row(dst, len(u), i)) })
	return ctx.Err()
}

// Guessing reports whether the last f̂ rested on little data.
func (c *Cursor) Guessing() bool { return c.Penalty > 0.5 || c.Walled }
