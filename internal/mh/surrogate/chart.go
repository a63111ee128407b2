package surrogate

import (
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// chart gives the coordinates of a Patch: those in which a sample is white.
type chart struct {
	// Natural is set if they are made from the user's parameters. A model that is
	// linear in those is quadratic there, however hard it presses on its bounds.
	Natural bool
	Mean    []float64
	Factor  linalg.Triangle
}

func newChart(points, weights []float64, natural bool, s *space.Space) chart {
	c, rows := chart{Natural: natural}, linalg.Table(len(weights), s.Dim())
	for i, row := range rows {
		c.place(row, num.Row(points, s.Dim(), i), s)
	}
	c.Mean, c.Factor = linalg.Moments(rows, weights)
	return c
}

// place stores in dst the coordinates of u before whitening, and returns the log of their Jacobian.
func (c *chart) place(dst, u []float64, s *space.Space) float64 {
	if !c.Natural {
		copy(dst, u)
		return 0
	}
	s.Smooth().Constrain(dst, u)
	for k := range dst {
		if s.Period(k) > 0 {
			dst[k] = u[k]
		}
	}
	return s.Smooth().LogJacobian(u)
}

func (c *chart) whiten(z, u []float64, s *space.Space) (logJacobian float64) {
	logJacobian = c.place(z, u, s)
	linalg.AddScaled(z, -1, c.Mean)
	c.Factor.Solve(z)
	return logJacobian
}

// pullback turns a gradient in z into one in u, less that of the log Jacobian.
func (c *chart) pullback(gradient, u []float64, s *space.Space) {
	if c.Factor.SolveTransposed(gradient); c.Natural {
		linalg.Scale(gradient, -1)
		s.Smooth().Pullback(gradient, u)
		linalg.Scale(gradient, -1)
	}
}

// drivers returns the standardized value of each driver at z, at the start of dst.
func (c *chart) drivers(dst, z []float64, shape Shape) []float64 {
	for m, k := range shape.Drivers {
		dst[m] = linalg.Dot(c.Factor[k], z) / linalg.Length(c.Factor[k])
	}
	return dst[:len(shape.Drivers)]
}
