package simd

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// Span is the points from Lo up to, but not including, Hi.
type Span = struct{ Lo, Hi int32 }

// Points is a table of particles, and the radius at which they are searched.
type Points struct {
	Dim            int
	Radius2, Peer2 float64 // Peer2 is R2², for Sum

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

	// Peers, unless it is nil, is the table of w that UsePeers makes.
	Peers *Points

	// Fine, unless it is nil, makes Sum use float32.
	Fine *Fine
}

// SumWidth returns the Width that Sum takes.
func SumWidth(dim int) int { return 2*dim + 2 }

// Reach2 returns the squared radius that the spans of a Sum must cover. In float32 a
// pair just outside η makes a sum doubtful, and whether it does must not depend on the spans.
func (p *Points) Reach2() float64 { return p.Radius2 * sumReach }

const sumReach = 1 + 4*maxDoubt

// RoughLength returns the length of Rough for n particles, with the spare rows
// that Count reads and ignores.
func RoughLength(n, dim int) int { return (n + 3) * (dim + 1) }

// roughLimit bounds a coordinate of u. It is beyond the reach of every query that
// has a margin, and keeps infinities, and so NaN, out of the kernels.
const roughLimit = 0x1p20

// within brings v within ±limit. NaN becomes limit.
func within(v, limit float64) float64 {
	switch {
	case v < -limit:
		return -limit
	case v < limit:
		return v
	}
	return limit
}

// Roughen derives Rough from Rows, for the particles from lo up to hi.
func (p *Points) Roughen(lo, hi int) {
	scale, origin := 1/math.Sqrt(p.Radius2), p.Origin
	if p.Dim == 2 {
		roughenPlane(p.Rough[3*lo:3*hi], p.Rows[lo*p.Width:], p.Width, origin[0], origin[1], scale)
		return
	}
	for i := lo; i < hi; i++ {
		row, rough := p.Rows[i*p.Width:][:len(origin)], p.Rough[i*(len(origin)+1):][:len(origin)+1]
		size2 := 0.0
		for k, v := range row {
			u := within((v-origin[k])*scale, roughLimit)
			rough[k+1] = float32(u)
			size2 += float64(u * u)
		}
		rough[0] = float32(size2)
	}
}

// roughenPlane is Roughen, unrolled for two dimensions.
func roughenPlane(rough []float32, rows []float64, width int, x, y, scale float64) {
	for at := 0; len(rough) >= 3; at, rough = at+width, rough[3:] {
		u, v := (rows[at]-x)*scale, (rows[at+1]-y)*scale
		size2 := num.Square(u) + num.Square(v)
		if !(size2 < roughLimit) {
			u, v = within(u, roughLimit), within(v, roughLimit)
			size2 = num.Square(u) + num.Square(v)
		}
		rough[0], rough[1], rough[2] = float32(size2), float32(u), float32(v)
	}
}

// margin returns an ε that bounds the error of a rough squared distance near 1, for queries
// with |u|² up to size2. It is not ok where float32 cannot decide. docs/cpu.md derives the bound.
func (p *Points) margin(size2 float64) (epsilon float64, ok bool) {
	reach := math.Sqrt(size2) + 1
	epsilon = float64(0x1p-24 * (float64(p.Dim) + 3.5) * (1 + float64(0x1p-22*float64(p.Dim))) * (float64(reach*reach) + size2 + 1))
	return epsilon, epsilon < 0x1p-6 && Moderate(p.Radius2)
}

// Moderate reports whether squared distances near v are far from underflow and overflow.
func Moderate(v float64) bool { return v > 1e-280 && v < 1e280 }
