package grid

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// Span is the positions from Lo up to, but not including, Hi.
type Span = struct{ Lo, Hi int32 }

// Search asks for the points within a radius, by ensemble.Dist2, of each
// selected point.
type Search struct {
	Radius2   float64
	Selected  []bool // by index
	BlockSize int    // the most queries in a Block
	Accept    bool   // leave out of the spans, and count, what is surely inside
}

// Block is a few nearby queries, and where their neighbours are.
type Block struct {
	Queries []int32 // positions
	Spans   []Span  // ascending, disjoint and not empty
	Tested  int     // the positions in Spans
	Inside  int     // positions not in Spans that are within the radius of every query
}

// worker is the memory of one goroutine.
type worker struct {
	block   Block
	queries [pieceLength]int32

	// The columns in reach of the current one: where their starts are, and how
	// far along them a ball may reach (outer) and surely does (inner).
	rows         []int32
	outer, inner []float64 // each is followed by its negative
	bins         [4][]int32
}

func newWorker(columns int) *worker {
	w := &worker{
		block: Block{Spans: make([]Span, 2*columns)},
		rows:  make([]int32, columns),
		outer: make([]float64, 2*columns),
		inner: make([]float64, 2*columns),
	}
	for end := range w.bins {
		w.bins[end] = make([]int32, columns, columns+16) // padded against false sharing
	}
	return w
}

func workerBytes(columns int) int { return 4*pieceLength + 1536 + 68*columns }

// Search calls visit, in parallel, on blocks that hold each selected point
// once. No two calls at one time share a worker, which is less than the threads.
func (g *Grid) Search(s Search, visit func(worker int, b *Block)) {
	defer g.team.Rest()
	g.team.For(len(g.pieces), 1, func(id, p, _ int) {
		w, piece := g.workers[id], g.pieces[p]
		queries := w.pick(g.Order, piece, s.Selected)
		if len(queries) == 0 {
			return
		}
		g.findReach(w, int(piece.column), s.Radius2)
		for len(queries) > 0 {
			size := min(s.BlockSize, len(queries))
			w.block.Queries, queries = queries[:size], queries[size:]
			lo, hi := g.extentAlong(w.block.Queries)
			if s.Accept {
				g.findBoundary(w, lo, hi)
			} else {
				g.findCover(w, lo, hi)
			}
			visit(id, &w.block)
		}
	})
}

// pick returns the selected positions of a piece.
func (w *worker) pick(order []int32, p piece, selected []bool) []int32 {
	n := 0
	for at, i := range order[p.lo:p.hi] {
		w.queries[n] = p.lo + int32(at)
		n += num.OneIf(selected[i])
	}
	return w.queries[:n]
}

// extentAlong returns an interval that holds ascending positions of one column.
// It takes in those between them, which widens it only within its end bins.
func (g *Grid) extentAlong(positions []int32) (lo, hi float64) {
	first, last := int(positions[0]), int(positions[len(positions)-1])
	return extent(g.rows[first*g.width:(last+1)*g.width], g.along, g.width)
}

// findReach lists the columns that a ball around a point of home can meet.
func (g *Grid) findReach(w *worker, home int, radius2 float64) {
	// Far more than the rounding and underflow of Dist2 and of the lines below.
	slack := float64(radius2*float64(g.dim+8)*0x1p-48) + 1e-300
	w.rows, w.outer, w.inner = w.rows[:0], w.outer[:0], w.inner[:0]
	for column := range g.columns {
		if g.first[column] == g.first[column+1] {
			continue
		}
		near2, far2 := g.across(g.boxOf(home), g.boxOf(column))
		if near2 > radius2+slack {
			continue
		}
		outer, inner := math.Inf(1), 0.0
		if !math.IsInf(radius2+slack, 1) {
			outer, inner = math.Sqrt(radius2+slack-near2), math.Sqrt(max(0, radius2-slack-far2))
		}
		w.rows = append(w.rows, int32(column*(g.fine.bins()+1)))
		w.outer, w.inner = append(w.outer, outer, -outer), append(w.inner, inner, -inner)
	}
}

// across returns the least and greatest squared distance between two boxes,
// leaving out the coordinate along the columns.
func (g *Grid) across(a, b []float64) (near2, far2 float64) {
	for k := range g.dim {
		if k != g.along {
			below, above := a[2*k]-b[2*k+1], b[2*k]-a[2*k+1]
			near, far := max(0, below, above), min(below, above)
			near2 += float64(near * near)
			far2 += float64(far * far)
		}
	}
	return near2, far2
}

// ends returns, for each column in reach, the bin of from + reach.
func (g *Grid) ends(w *worker, slot int, from float64, reach []float64) []int32 {
	bins := w.bins[slot][:len(w.rows)]
	g.fine.locate(bins, from, reach, 2)
	return bins
}

// findCover sets the spans to all that queries between lo and hi may reach.
func (g *Grid) findCover(w *worker, lo, hi float64) {
	first, last := g.ends(w, 0, lo, w.outer[1:]), g.ends(w, 1, hi, w.outer)
	spans, n, tested := w.block.Spans[:cap(w.block.Spans)], 0, int32(0)
	for c, row := range w.rows {
		from, to := g.starts[row+first[c]], g.starts[row+last[c]+1]
		spans[n] = Span{from, to}
		n += num.OneIf(from < to)
		tested += to - from
	}
	w.block.Spans, w.block.Tested, w.block.Inside = spans[:n], int(tested), 0
}

// findBoundary is findCover, less the bins that every query surely reaches.
// Those lie strictly between the bins of hi − inner and lo + inner.
func (g *Grid) findBoundary(w *worker, lo, hi float64) {
	first, last := g.ends(w, 0, lo, w.outer[1:]), g.ends(w, 1, hi, w.outer)
	below, above := g.ends(w, 2, hi, w.inner[1:]), g.ends(w, 3, lo, w.inner)
	spans, n, covered, inside := w.block.Spans[:cap(w.block.Spans)], 0, int32(0), int32(0)
	for c, row := range w.rows {
		from, to := g.starts[row+first[c]], g.starts[row+last[c]+1]
		covered += to - from
		if sureFrom, sureTo := g.starts[row+below[c]+1], g.starts[row+above[c]]; sureFrom < sureTo {
			spans[n] = Span{from, sureFrom}
			n += num.OneIf(from < sureFrom)
			inside += sureTo - sureFrom
			from = sureTo
		}
		spans[n] = Span{from, to}
		n += num.OneIf(from < to)
	}
	w.block.Spans, w.block.Tested, w.block.Inside = spans[:n], int(covered-inside), int(inside)
}
