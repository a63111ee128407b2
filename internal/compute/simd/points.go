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

	// Rough holds, in float32, |u|² and then u for each particle, where u is its
	// position in radii from Origin, which should be amid the particles. A
	// squared distance is then |u|² + |v|² − 2u·v, at one operation a coordinate.
	// Roughen fills it, and RoughLength sizes it.
	Rough  []float32
	Origin []float64
}

// SumWidth returns the Width that Sum takes.
func SumWidth(dim int) int { return 2*dim + 2 }

// RoughLength returns the length of Rough for n particles, with the spare rows
// that Count reads and ignores.
func RoughLength(n, dim int) int { return (n + 3) * (dim + 1) }

// farAway stands for any greater |u|². It is beyond the reach of every query that
// has a margin, and keeps infinities, and so NaN, out of the kernels.
const farAway = 0x1p40

// Roughen derives Rough from Rows, for the particles from lo up to hi.
func (p *Points) Roughen(lo, hi int) {
	scale, origin := 1/math.Sqrt(p.Radius2), p.Origin
	for i := lo; i < hi; i++ {
		row, rough := p.Rows[i*p.Width:][:len(origin)], p.Rough[i*(len(origin)+1):][:len(origin)+1]
		size2 := 0.0
		for k, v := range row {
			u := (v - origin[k]) * scale
			rough[k+1] = float32(u)
			size2 += float64(u * u)
		}
		if !(size2 < farAway) {
			clear(rough)
			size2 = farAway
		}
		rough[0] = float32(size2)
	}
}

// margin returns an ε that bounds the error of a rough squared distance near 1,
// for queries with |u|² ≤ size2. It is not ok where float32 cannot decide.
// docs/cpu.md derives the bound.
func (p *Points) margin(size2 float64) (epsilon float64, ok bool) {
	reach := math.Sqrt(size2) + 1
	epsilon = 0x1p-24 * float64(p.Dim+5) * (float64(reach*reach) + size2 + 1)
	return epsilon, epsilon < 0x1p-6 && p.Radius2 > 1e-280 && p.Radius2 < 1e280
}
