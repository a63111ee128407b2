package simd

import "math"

// Span is the points from Lo up to, but not including, Hi.
type Span = struct{ Lo, Hi int32 }

// Points is a table of particles, and the radius at which they are searched.
type Points struct {
	Dim     int
	Radius2 float64

	// Rows holds Width values for each particle, the first Dim being its
	// position. For Count that is all. For Sum they are x, w, f and α_d/p.
	Rows  []float64
	Width int

	// Rough holds each position in float32, in radii from Origin, which should
	// be amid the particles. Roughen fills it, and RoughLength sizes it.
	Rough  []float32
	Origin []float64
}

// SumWidth returns the Width that Sum takes.
func SumWidth(dim int) int { return 2*dim + 2 }

// RoughLength returns the length of Rough for n particles, with the spare rows
// that Count reads and ignores.
func RoughLength(n, dim int) int { return (n + 3) * dim }

// Roughen derives Rough from Rows, for the particles from lo up to hi.
func (p *Points) Roughen(lo, hi int) {
	scale, dim, width := 1/math.Sqrt(p.Radius2), p.Dim, p.Width
	rows, rough := p.Rows[lo*width:hi*width], p.Rough[lo*dim:hi*dim]
	for k, origin := range p.Origin {
		for from, to := k, k; to < len(rough); from, to = from+width, to+dim {
			rough[to] = float32((rows[from] - origin) * scale)
		}
	}
}

// margin returns an ε such that, for queries whose rough positions have a
// squared length of at most size2, a rough squared distance below 1 − ε is
// inside the radius by ensemble.Dist2, and one above 1 + ε is outside. It is
// not ok where float32 cannot decide. docs/cpu.md derives the bound.
func (p *Points) margin(size2 float64) (epsilon float64, ok bool) {
	epsilon = 0x1p-24 * (5*math.Sqrt(size2) + float64(2*p.Dim+8))
	return epsilon, epsilon < 0x1p-6 && p.Radius2 > 1e-280 && p.Radius2 < 1e280
}
