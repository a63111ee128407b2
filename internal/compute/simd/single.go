package simd

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// docs/cpu.md derives the bounds in this file.
const (
	// A segment is the 2^segmentBits points from a multiple of that. Each has a float32 sum of its own.
	segmentBits = 6

	maxDoubt = 0x1p-14 // of a squared distance in radii, above which float32 is not used
)

// singles is the part of a Block that float32 sums use. Each slice has rows of maxLanes queries.
type singles struct {
	queries []float32 // as in a Fine, with the query's limit in place of its weight
	partial []float32 // the largest test, the sum of the gains, and each coordinate's sum in the segment
	deltas  []float32
	sums    []float64 // of each coordinate, over the earlier segments

	last  int               // the last point that the kernel has taken
	reach [maxLanes]float64 // of each query's neighbours from the origin, in η; +Inf where float32 is not used
}

func newSingles(dim int) singles {
	if dim > maxFineDim {
		return singles{}
	}
	rows := func(n int) []float32 { return make([]float32, n*maxLanes) }
	return singles{queries: rows(FineWidth(dim)), partial: rows(dim + 2), deltas: rows(dim), sums: make([]float64, dim*maxLanes)}
}

// begin transposes the queries into lanes, and clears their sums.
func (s *singles) begin(p *Points, queries []int32) {
	dim := p.Dim
	for lane, q := range queries {
		own, lanes, x2, w2 := num.Row(p.Fine.Rows, FineWidth(dim), int(q)), s.queries[lane:], 0.0, 0.0
		for k, v := range own {
			lanes[k*maxLanes] = v
		}
		for k := range dim {
			x2, w2 = x2+num.Square(float64(own[2*k])), w2+num.Square(float64(own[2*dim+k]))
		}
		s.reach[lane] = math.Sqrt(x2) + 1
		doubt := float64(0x1p-24*(float64(dim+8)+float64(4*math.Sqrt(w2)))) + float64(0x1p-43*s.reach[lane])
		if doubt > maxDoubt {
			doubt, s.reach[lane] = maxDoubt, math.Inf(1)
		}
		lanes[(3*dim+1)*maxLanes] = float32(1 + doubt)
	}
	clear(s.partial)
	clear(s.sums)
}

// end finishes the sum of a query, in s.sums. It returns 1 if the sum has any
// term, and reports whether it is sure of the pairs and within its error.
func (s *singles) end(p *Points, lane int) (terms int64, sure bool) {
	dim, unit, size2 := p.Dim, p.Fine.sum, 0.0
	for k := range dim {
		sum := s.sums[k*maxLanes+lane] + float64(s.partial[(k+2)*maxLanes+lane])
		s.sums[k*maxLanes+lane], size2 = sum*unit, size2+num.Square(sum)
	}
	largest, limit := s.partial[lane], s.queries[(3*dim+1)*maxLanes+lane]
	// With weights of at least 1, the gains Σ weight/|δx|² bound both 1/|δx|² and Σ weight/|δx|.
	gains, f := float64(s.partial[maxLanes+lane]), math.Abs(float64(s.queries[(3*dim+2)*maxLanes+lane]))
	return int64(num.OneIf(gains != 0)), largest < 2-limit && gains*num.Square(s.reach[lane]) <= 0x1p49 &&
		f < fineLimit && num.Square(gains*(float64(0x1p-24*f)+0x1p-79)) <= size2 && size2 <= math.MaxFloat64
}

// singleGo adds the terms of the query in a lane, in float32. It takes the other points
// whose test, the larger of their squared distances in x and in w, is within the query's limit.
func (s *singles) singleGo(p *Points, lane int, spans []Span) {
	dim, segment := p.Dim, int32(-1)
	own := func(k int) float32 { return s.queries[k*maxLanes+lane] }
	sum := func(k int) *float32 { return &s.partial[k*maxLanes+lane] }
	for _, span := range spans {
		for j := span.Lo; j < span.Hi; j++ {
			for k := 0; j>>segmentBits != segment && k < dim; k++ {
				s.sums[k*maxLanes+lane] += float64(*sum(k + 2))
				*sum(k + 2) = 0
			}
			segment = j >> segmentBits
			row := num.Row(p.Fine.Rows, FineWidth(dim), int(j))
			minus := func(k int) float32 { return own(k) - row[k] }
			var x2, w2 float32
			for k := range dim {
				delta := minus(2*k) + minus(2*k+1)
				s.deltas[k], x2, w2 = delta, fma32(delta, delta, x2), fma32(minus(2*dim+k), minus(2*dim+k), w2)
			}
			if limit := own(3*dim + 1); x2 > limit || w2 > limit || math.Float32bits(own(3*dim)) == uint32(j) {
				continue
			}
			gain := row[3*dim+1] / x2
			*sum(0), *sum(1) = max(*sum(0), x2, w2), *sum(1)+gain
			scale := gain * (minus(3*dim+2) + minus(3*dim+3))
			for k := range dim {
				*sum(k + 2) = fma32(scale, s.deltas[k], *sum(k + 2))
			}
		}
	}
}

// fma32 returns a·b + c, rounded once. The product is exact in float64. An inexact sum
// is moved off a tie between two float32 numbers, towards the exact one.
func fma32(a, b, c float32) float32 {
	product, addend := float64(float64(a)*float64(b)), float64(c)
	sum := product + addend
	if math.Float64bits(sum)&(1<<28-1) == 0 && num.Finite(sum) {
		part := sum - product
		if lost := (product - (sum - part)) + (addend - part); lost != 0 {
			sum = math.Nextafter(sum, math.Copysign(math.Inf(1), lost))
		}
	}
	return float32(sum)
}
