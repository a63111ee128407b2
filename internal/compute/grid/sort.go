package grid

import "math"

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
	g.team.For(g.n, grain, func(_, lo, hi int) { g.assignColumns(lo, hi, tallyOf(lo)) })
	g.placeColumns((g.n + grain - 1) / grain)
	g.team.For(g.n, grain, func(_, lo, hi int) {
		next, byColumn := tallyOf(lo), g.byColumn
		for i, column := range g.keys[lo:hi] {
			byColumn[next[column]] = int32(lo + i)
			next[column]++
		}
	})

	g.team.For(g.columns, 1, func(_, column, _ int) {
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
	lo, hi := int(g.first[column]), int(g.first[column+1])
	rows, box := g.rows[lo*g.width:hi*g.width], g.boxOf(column)
	Gather(rows, g.width, g.points, g.dim, g.Order[lo:hi])
	for k := range g.dim {
		if k != g.along {
			box[2*k], box[2*k+1] = extent(rows, k, g.width)
		}
	}
}

// Gather copies row index[n] of src, which has dim values, to dst[n*width:].
func Gather(dst []float64, width int, src []float64, dim int, index []int32) {
	if dim == 2 {
		for n, i := range index {
			*(*[2]float64)(dst[n*width:]) = [2]float64(src[2*int(i):])
		}
		return
	}
	for n, i := range index {
		to := dst[n*width:][:dim]
		for k, v := range src[int(i)*dim:][:dim] {
			to[k] = v
		}
	}
}

// extent returns the least and greatest value k of the rows.
func extent(rows []float64, k, width int) (lo, hi float64) {
	least, greatest := int64(math.MaxInt64), int64(math.MinInt64)
	for at := k; at < len(rows); at += width {
		v := ordered(int64(math.Float64bits(rows[at])))
		least, greatest = min(least, v), max(greatest, v)
	}
	return math.Float64frombits(uint64(ordered(least))), math.Float64frombits(uint64(ordered(greatest)))
}

// ordered maps the bits of floats to integers in the same order, and back.
// Their min and max cost a fraction of those of floats.
func ordered(bits int64) int64 { return bits ^ int64(uint64(bits>>63)>>1) }
