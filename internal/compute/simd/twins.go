package simd

import (
	"math"

	"github.com/cenlmc/cenlmc/ensemble"
)

// countGo is Block.Count for one query.
func countGo(p *Points, q int, spans []Span) (count int64) {
	dim, radius2 := p.Dim, p.Radius2
	query := p.Rows[q*dim:][:dim]
	for _, span := range spans {
		rows := p.Rows[int(span.Lo)*dim : int(span.Hi)*dim]
		if dim == 2 {
			count += countPlane(query[0], query[1], rows, radius2)
			continue
		}
		for ; len(rows) > 0; rows = rows[dim:] {
			if ensemble.Dist2(query, rows[:dim]) <= radius2 {
				count++
			}
		}
	}
	return count
}

// countPlane is the inner loop of countGo, unrolled for two dimensions.
func countPlane(x, y float64, rows []float64, radius2 float64) (count int64) {
	for at := 1; at < len(rows); at += 2 {
		dx, dy := rows[at-1]-x, rows[at]-y
		if float64(dx*dx)+float64(dy*dy) <= radius2 {
			count++
		}
	}
	return count
}

// sumGo is Block.Sum for one query. Coordinate k goes to force[k*maxLanes].
func sumGo(force []float64, p *Points, q int, spans []Span) (terms int64) {
	if p.Dim == 2 {
		return sumPlane(force, p, q, spans)
	}
	dim, width := p.Dim, p.Width
	query := p.Rows[q*width:][:width]
	x, w, f := query[:dim], query[dim:2*dim], query[2*dim]
	for _, span := range spans {
		for rows := p.Rows[int(span.Lo)*width : int(span.Hi)*width]; len(rows) > 0; rows = rows[width:] {
			dist2 := ensemble.Dist2(x, rows[:dim])
			if dist2 > p.Radius2 || dist2 == 0 || ensemble.Dist2(w, rows[dim:2*dim]) > p.Peer2 {
				continue
			}
			// F_ij = (α_d/p_j) · δf/|δx|² · δx, with both differences negated.
			scale := (f - rows[2*dim]) * rows[2*dim+1] / dist2
			for k, v := range x {
				force[k*maxLanes] = math.FMA(scale, v-rows[k], force[k*maxLanes])
			}
			terms++
		}
	}
	return terms
}

// sumPlane is sumGo, unrolled for two dimensions.
func sumPlane(force []float64, p *Points, q int, spans []Span) (terms int64) {
	const width = 6
	query, eta2 := [width]float64(p.Rows[q*width:]), p.Radius2
	var f0, f1 float64
	for _, span := range spans {
		for rows := p.Rows[int(span.Lo)*width : int(span.Hi)*width]; len(rows) >= width; rows = rows[width:] {
			x0, x1, w0, w1 := query[0]-rows[0], query[1]-rows[1], query[2]-rows[2], query[3]-rows[3]
			dist2 := float64(x0*x0) + float64(x1*x1)
			if dist2 > eta2 || dist2 == 0 || float64(w0*w0)+float64(w1*w1) > p.Peer2 {
				continue
			}
			scale := (query[4] - rows[4]) * rows[5] / dist2
			f0, f1 = math.FMA(scale, x0, f0), math.FMA(scale, x1, f1)
			terms++
		}
	}
	force[0], force[maxLanes] = f0, f1
	return terms
}
