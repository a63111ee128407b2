package grid

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// reach is how far along a column a ball around a point of another one may go
// (outer), and how far it surely does (inner).
type reach struct {
	column, row  int32 // row is where the column's starts are
	outer, inner float64
}

// findReaches lists the reach into each column that a ball around a point of the home column can meet.
func (g *Grid) findReaches(h *home, column int) {
	radius2 := g.radius2
	// Far more than the rounding and underflow of Dist2 and of the lines below.
	slack := float64(radius2*float64(g.dim+8)*0x1p-48) + 1e-300
	h.reaches = h.reaches[:0]
	for other := range g.columns {
		if g.first[other] == g.first[other+1] {
			continue
		}
		near2, far2 := g.across(g.boxOf(column), g.boxOf(other), radius2+slack)
		if near2 > radius2+slack {
			continue
		}
		outer, inner := math.Inf(1), 0.0
		if !math.IsInf(radius2+slack, 1) {
			outer, inner = math.Sqrt(radius2+slack-near2), math.Sqrt(max(0, radius2-slack-far2))
		}
		h.reaches = append(h.reaches, reach{int32(other), int32(other * (g.fine.bins() + 1)), outer, inner})
	}
	g.frame(h, column)
}

// across returns the least and greatest squared distance between two boxes, leaving
// out the coordinate along the columns. It stops once the least is over the limit.
func (g *Grid) across(a, b []float64, limit float64) (near2, far2 float64) {
	for k := 0; k < g.dim && near2 <= limit; k++ {
		if k == g.along {
			continue
		}
		near, far := a[2*k]-b[2*k+1], b[2*k]-a[2*k+1]
		if near < far {
			near, far = far, near
		}
		if far2 += num.Square(far); near > 0 {
			near2 += num.Square(near)
		}
	}
	return near2, far2
}

// findSpans sets the spans of the worker's block to all that its queries may reach. If
// accept is set, it counts and leaves out the bins that every query surely reaches.
func (g *Grid) findSpans(w *worker, h *home, accept bool) {
	ends := w.ends[:len(h.reaches)]
	if !g.endsOfBalls(ends, w, h, accept) {
		g.endsOfBox(ends, w.block.Queries, h.reaches, accept)
	}
	spans, n, covered, inside := w.block.Spans[:cap(w.block.Spans)], 0, int32(0), int32(0)
	for c := range ends {
		from, to, sureFrom, sureTo := ends[c][0], ends[c][1], ends[c][2], ends[c][3]
		if covered += max(to-from, 0); accept && sureFrom < sureTo {
			spans[n] = Span{from, sureFrom}
			n += num.OneIf(from < sureFrom)
			inside, from = inside+sureTo-sureFrom, sureTo
		}
		spans[n] = Span{from, to}
		n += num.OneIf(from < to)
	}
	w.block.Spans, w.block.Tested, w.block.Inside = spans[:n], int(covered-inside), int(inside)
}

// endsOfBox finds the positions in each column that the box around the queries may
// reach. If accept is set, it then finds those that all of the box surely reaches.
func (g *Grid) endsOfBox(ends [][4]int32, queries []int32, reaches []reach, accept bool) {
	first, last := int(queries[0]), int(queries[len(queries)-1])
	// This takes in the points between the queries, which widens it only within its end bins.
	lo, hi := extent(g.rows[first*g.width:(last+1)*g.width], g.along, g.width)
	for c, r := range reaches {
		starts := g.starts[r.row:]
		if ends[c][0], ends[c][1] = starts[g.fine.bin(lo-r.outer)], starts[g.fine.bin(hi+r.outer)+1]; accept {
			ends[c][2], ends[c][3] = starts[g.fine.bin(hi-r.inner)+1], starts[g.fine.bin(lo+r.inner)]
		}
	}
}
