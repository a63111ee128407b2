package space

import (
	"fmt"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Unconstrain fills dst with the u of each row of xs, and names the first value
// that has none. An integer is put in the middle of its cell, and a simplex at its usual radius.
func (s *Space) Unconstrain(dst, xs []float64) error {
	for at := 0; at < len(xs); at += len(s.axes) {
		if err := s.unconstrain(dst[at:at+len(s.axes)], xs[at:at+len(s.axes)]); err != nil {
			return fmt.Errorf("row %d: %w", at/len(s.axes)+1, err)
		}
	}
	return nil
}

func (s *Space) unconstrain(u, row []float64) error {
	for k, x := range row {
		a := s.axes[k]
		switch u[k] = a.unconstrain(x); {
		case math.IsNaN(x - x):
			return fmt.Errorf("%s is %v, and must be finite", s.names[k], x)
		case a.whole:
			if least, greatest := s.Range(k); x != math.Floor(x) || x < least || x > greatest {
				return fmt.Errorf("%s is %v, and must be a whole number from %v to %v", s.names[k], x, least, greatest)
			}
			u[k] = a.unconstrain(x + 0.5)
		case a.kind == component:
			if u[k] = portable.Log(x); !(x > 0) {
				return fmt.Errorf("%s is %v, and a component of a simplex must be above 0", s.names[k], x)
			}
		case math.IsNaN(u[k] - u[k]):
			return fmt.Errorf("%s is %v, and must lie strictly between %v and %v", s.names[k], x, a.lower, a.upper)
		}
	}
	for _, g := range s.simplexes {
		if sum, ok := g.unconstrain(u); !ok {
			return fmt.Errorf("%s to %s are a simplex, and sum to %.6g in place of 1", s.names[g.first], s.names[g.end-1], sum)
		}
	}
	if k := s.gaps(u); k >= 0 {
		return fmt.Errorf("%s must be greater than %s", s.names[k], s.names[k-1])
	}
	return nil
}

// Scatter draws what a point from Unconstrain leaves open, from its law: the level
// of each integer within its cell, and the radius of each simplex. Its x stays as it is.
func (s *Space) Scatter(u []float64, stream *noise.Stream) {
	for _, k := range s.integers {
		a := s.axes[k]
		x := a.value(u[k])
		if moved := a.unconstrain(x + stream.Float64()); math.Abs(moved) < farthest && a.value(moved) == x {
			u[k] = moved
		}
	}
	var shift [1]float64
	for _, g := range s.simplexes {
		stream.Normals(shift[:])
		for k := g.first; k < g.end; k++ {
			if !s.parameters[k].Ordered {
				u[k] += shift[0]
			}
		}
	}
}
