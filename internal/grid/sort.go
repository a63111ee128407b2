package grid

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/parallel"
)

const (
	batch       = 256  // values located at a time
	pieceLength = 2048 // the most positions in a piece
)

// piece is the part of a column that one worker searches around at a time.
type piece struct{ column, lo, hi int32 }

// tallyStride keeps the tallies of different chunks in different cache lines.
func (l limits) tallyStride() int { return l.maxColumns + 16 }

// Sort orders the points, which are finite, and copies each to the start of its
// row, where Search reads it. Cells as long as a column is wide hold about
// perCell points. Sort calls fill, in parallel, on ranges of positions that
// together cover the rows, once each is in place.
func (g *Grid) Sort(points, rows []float64, perCell int, fill func(lo, hi int)) {
	g.points, g.rows, g.width = points, rows, len(rows)/g.n
	g.layOut(perCell)

	// A stable counting sort by column, which the chunks cannot affect.
	grain := (g.n + g.chunks - 1) / g.chunks
	tallyOf := func(lo int) []int32 { return g.tallies[lo/grain*g.tallyStride():][:g.columns] }
	parallel.For(g.threads, g.n, grain, func(_, lo, hi int) { g.assignColumns(lo, hi, tallyOf(lo)) })
	g.placeColumns((g.n + grain - 1) / grain)
	parallel.For(g.threads, g.n, grain, func(_, lo, hi int) {
		next, byColumn := tallyOf(lo), g.byColumn
		for i, column := range g.keys[lo:hi] {
			byColumn[next[column]] = int32(lo + i)
			next[column]++
		}
	})

	parallel.For(g.threads, g.columns, 1, func(_, column, _ int) {
		g.sortColumn(column)
		g.copyColumn(column)
		fill(int(g.first[column]), int(g.first[column+1]))
	})
}

// assignColumns sets the keys of the points from lo up to hi, and tallies them.
func (g *Grid) assignColumns(lo, hi int, tally []int32) {
	clear(tally)
	var parts [batch]int32
	for ; lo < hi; lo += batch {
		keys := g.keys[lo:min(lo+batch, hi)]
		clear(keys)
		for k, cuts := range g.cuts {
			if k == g.along || cuts == 1 {
				continue
			}
			parts := parts[:len(keys)]
			g.axes[k].locate(parts, 0, g.points[lo*g.dim+k:], g.dim)
			for i, part := range parts {
				keys[i] = keys[i]*int32(cuts) + part
			}
		}
		for _, column := range keys {
			tally[column]++
		}
	}
}

// placeColumns turns each tally into the position of its first point, and cuts
// the columns into pieces.
func (g *Grid) placeColumns(chunks int) {
	g.pieces = g.pieces[:0]
	position, stride := int32(0), g.tallyStride()
	for column := range g.columns {
		g.first[column] = position
		for chunk := range chunks {
			tally := &g.tallies[chunk*stride+column]
			*tally, position = position, position+*tally
		}
		for lo := g.first[column]; lo < position; {
			hi := lo + min(pieceLength, position-lo)
			g.pieces = append(g.pieces, piece{int32(column), lo, hi})
			lo = hi
		}
	}
	g.first[g.columns] = position
}

func (g *Grid) startsOf(column int) []int32 {
	return g.starts[column*(g.fine.bins()+1):][:g.fine.bins()+1]
}

func (g *Grid) boxOf(column int) []float64 { return g.boxes[2*g.dim*column:][:2*g.dim] }

// sortColumn orders a column by bin.
func (g *Grid) sortColumn(column int) {
	lo, hi := g.first[column], g.first[column+1]
	members, bins, starts := g.byColumn[lo:hi], g.keys[lo:hi], g.startsOf(column)
	var values [batch]float64
	along, dim := g.points[g.along:], g.dim
	for at := 0; at < len(members); at += batch {
		some := members[at:min(at+batch, len(members))]
		for n, i := range some {
			values[n] = along[int(i)*dim]
		}
		g.fine.locate(bins[at:at+len(some)], 0, values[:], 1)
	}

	clear(starts)
	for _, bin := range bins {
		starts[bin]++
	}
	end := lo
	for bin, count := range starts {
		end += count
		starts[bin] = end
	}
	order := g.Order
	for n := len(members) - 1; n >= 0; n-- {
		position := starts[bins[n]] - 1
		starts[bins[n]], order[position] = position, members[n]
	}
}

// copyColumn fills in the rows of a column, and finds its box.
func (g *Grid) copyColumn(column int) {
	first, box := int(g.first[column]), g.boxOf(column)
	order, dim, width := g.Order[first:g.first[column+1]], g.dim, g.width
	for k := range dim {
		points, rows := g.points[k:], g.rows[first*width:]
		lo, hi := math.Inf(1), math.Inf(-1)
		for n, i := range order {
			rows[n*width+k] = points[int(i)*dim]
		}
		if k != g.along {
			for n := range order {
				v := rows[n*width+k]
				if v < lo {
					lo = v
				}
				if v > hi {
					hi = v
				}
			}
		}
		box[2*k], box[2*k+1] = lo, hi
	}
}
