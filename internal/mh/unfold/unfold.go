// Package unfold finds changes of coordinates that remove what no guide can follow:
// a flat wall against which mass is pressed, the neck of a funnel, the curved
// ridge of a product, and the steps of integers. Each serves only to shape proposals.
package unfold

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/density/space"
)

// Map is one of these, or none. Its JSON is part of a checkpoint.
type Map struct {
	Wall   *Wall   `json:",omitempty"`
	Funnel *Funnel `json:",omitempty"`
	Logs   Logs    `json:",omitempty"`
	Stairs *Stairs `json:"-"` // fitted anew with each guide
}

// Identity reports whether it is none.
func (m Map) Identity() bool {
	return m.Wall == nil && m.Funnel == nil && m.Logs == nil && m.Stairs == nil
}

// About returns the map for the part of space about a point. A product's ridge often
// has a mirror image, whose factors have other signs.
func (m Map) About(u []float64) Map {
	m.Logs = slices.Clone(m.Logs)
	for k, sign := range m.Logs {
		m.Logs[k] = math.Copysign(sign, u[k])
	}
	return m
}

// Forward stores in v the new coordinates of u, and returns log |det dv/du|. That is
// not finite for a u that has none.
func (m Map) Forward(v, u []float64, s *space.Space) float64 {
	switch {
	case m.Wall != nil:
		return m.Wall.forward(v, u, s)
	case m.Funnel != nil:
		return m.Funnel.forward(v, u)
	case m.Logs != nil:
		return m.Logs.forward(v, u)
	case m.Stairs != nil:
		return m.Stairs.forward(v, u, s)
	}
	copy(v, u)
	return 0
}

// Inverse stores in u the point at v, with a NaN if there is none.
func (m Map) Inverse(u, v []float64, s *space.Space) {
	switch {
	case m.Wall != nil:
		m.Wall.inverse(u, v, s)
	case m.Funnel != nil:
		m.Funnel.inverse(u, v)
	case m.Logs != nil:
		m.Logs.inverse(u, v)
	case m.Stairs != nil:
		m.Stairs.inverse(u, v, s)
	default:
		copy(u, v)
	}
}
