package simd

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// Fine is the particles in float32, for sums in single precision.
type Fine struct {
	// Rows has FineWidth values for each particle: each coordinate of x, in η from Points.Origin, as a
	// high and a low part; w, in R2 from there; the bits of the row's number; its weight α_d/p; and f in two parts.
	Rows []float32

	// f is a typical f, and spread a typical distance from it, which is its unit. weight is
	// the unit of the weights, and sum that of a sum.
	f, spread, weight, sum float64
}

const (
	maxFineDim = 48     // above which the roundings of a term can exceed their share of the error
	fineLimit  = 0x1p40 // bounds x, w and f in their units, which keeps NaN out of the tests
)

// FineWidth returns the values in a row of a Fine.
func FineWidth(dim int) int { return 3*dim + 4 }

// FineLength returns the values in a Fine of n particles, or 0 if float32 cannot serve so many dimensions.
func FineLength(n, dim int) int { return n * FineWidth(dim) * num.OneIf(dim <= maxFineDim) }

// NewFine returns a Fine for n particles, or nil if FineLength is 0.
func NewFine(n, dim int) *Fine {
	if FineLength(n, dim) == 0 {
		return nil
	}
	return &Fine{Rows: make([]float32, FineLength(n, dim))}
}

// Use makes the sums of p use float32, unless the units are too near to underflow or
// overflow. It takes a typical f, a typical distance from that, and a weight below all others.
func (p *Points) Use(fine *Fine, f, spread, weight float64) {
	fine.f, fine.spread, fine.weight, fine.sum = f, spread, weight, spread/math.Sqrt(p.Radius2)*weight
	if Moderate(p.Radius2) && p.Peer2 > 1e-280 && Moderate(spread) && Moderate(weight) && Moderate(fine.sum) {
		p.Fine = fine
	}
}

// Refine derives Fine from Rows, for the particles from lo up to hi. One whose f or
// weight is out of range gets an infinite weight, which sends its neighbours to float64.
func (p *Points) Refine(lo, hi int) {
	dim, fine := p.Dim, p.Fine
	perEta, perR2, perSpread, perWeight := 1/math.Sqrt(p.Radius2), 1/math.Sqrt(p.Peer2), 1/fine.spread, 1/fine.weight
	for i := lo; i < hi; i++ {
		row, to := num.Row(p.Rows, p.Width, i), num.Row(fine.Rows, FineWidth(dim), i)
		for k, origin := range p.Origin {
			to[2*k], to[2*k+1] = split((row[k] - origin) * perEta)
			to[2*dim+k] = float32(within((row[dim+k]-origin)*perR2, fineLimit))
		}
		rest, f, weight := to[3*dim:][:4], (row[2*dim]-fine.f)*perSpread, row[2*dim+1]*perWeight
		if !(weight >= 1 && weight < fineLimit*fineLimit && math.Abs(f) < fineLimit) {
			weight = math.Inf(1)
		}
		rest[0], rest[1] = math.Float32frombits(uint32(i)), float32(weight)
		rest[2], rest[3] = split(f)
	}
}

// split returns two float32 numbers whose sum is v to 48 bits, or else ±fineLimit.
func split(v float64) (high, low float32) {
	v = within(v, fineLimit)
	return float32(v), float32(v - float64(float32(v)))
}
