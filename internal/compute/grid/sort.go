package grid

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
)

// batch is how many values are located at a time.
const batch = 256

// tallyStride keeps the tallies of different chunks in different cache lines.
func (l limits) tallyStride() int { return l.maxColumns + 16 }

// Queries are the points whose neighbours are wanted, by ensemble.Dist2.
type Queries struct {
	Selected []bool // by index
	Radius2  float64
}

// Sort orders the points, which are finite, and copies each to the start of its row,
// where Search reads it. Cells as long as a column is wide hold about perCell points.
// Sort calls fill, in parallel, on ranges of positions that are not empty, once each is
// in place. It may leave out of Order and of the rows the points that no query can reach.
func (g *Grid) Sort(points, rows []float64, queries Queries, perCell int, fill func(lo, hi int)) {
	g.points, g.rows, g.width, g.radius2 = points, rows, len(rows)/g.n, queries.Radius2
	g.layOut(perCell)

	// A stable counting sort by column, which the chunks cannot affect.
	grain := (g.n + g.chunks - 1) / g.chunks
	tallyOf := func(lo int) []int32 { return g.tallies[lo/grain*g.tallyStride():][:g.columns] }
	parallel.For(len(g.workers), g.n, grain, func(_, lo, hi int) { g.assignColumns(lo, hi, tallyOf(lo)) })
	g.placeColumns((g.n + grain - 1) / grain)
	g.cutPieces()
	parallel.For(len(g.workers), g.n, grain, func(_, lo, hi int) {
		next, byColumn, selected := tallyOf(lo), g.byColumn, queries.Selected[lo:hi]
		for i, column := range g.keys[lo:hi] {
			byColumn[next[column]] = uint32(lo+i)<<1 | uint32(num.OneIf(selected[i]))
			next[column]++
		}
	})
	g.fillColumns(fill)
}

// assignColumns sets the keys of the points from lo up to hi, and tallies them.
func (g *Grid) assignColumns(lo, hi int, tally []int32) {
	clear(tally)
	var parts [batch]int32
	for ; lo < hi; lo += batch {
		keys, first := g.keys[lo:min(lo+batch, hi)], true
		for k, cuts := range g.cuts {
			if k == g.along || cuts == 1 {
				continue
			}
			if first {
				g.axes[k].locate(keys, g.points[lo*g.dim+k:], g.dim)
				first = false
				continue
			}
			parts := parts[:len(keys)]
			g.axes[k].locate(parts, g.points[lo*g.dim+k:], g.dim)
			for i, part := range parts {
				keys[i] = keys[i]*int32(cuts) + part
			}
		}
		if first {
			clear(keys)
		}
		for _, column := range keys {
			tally[column]++
		}
	}
}

// placeColumns turns each tally into the position of its first point.
func (g *Grid) placeColumns(chunks int) {
	position, stride := int32(0), g.tallyStride()
	for column := range g.columns {
		g.first[column] = position
		for chunk := range chunks {
			tally := &g.tallies[chunk*stride+column]
			*tally, position = position, position+*tally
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
	for at := 0; at < len(members); at += batch {
		some := members[at:min(at+batch, len(members))]
		gatherMembers(values[:len(some)], g.points[g.along:], g.dim, some)
		g.fine.locate(bins[at:at+len(some)], values[:], 1)
	}
	clear(starts)
	clear(g.Order[lo:hi]) // which takes its cache lines in one burst
	sortByBin(g.Order, g.selected, starts, members, bins, lo)
}

//go:noinline
func gatherMembers(dst, values []float64, stride int, members []uint32) {
	for n, i := range members[:len(dst)] {
		dst[n] = values[int(i>>1)*stride]
	}
}

// sortByBin puts the members at the positions from end on, and sets the starts, which begin as zeros.
func sortByBin(order []int32, selected []bool, starts []int32, members []uint32, bins []int32, end int32) {
	for _, bin := range bins {
		starts[bin]++
	}
	for bin, count := range starts {
		end += count
		starts[bin] = end
	}
	bins, selected = bins[:len(members)], selected[:len(order)]
	for n := len(members) - 1; n >= 0; n-- {
		start, member := &starts[bins[n]], members[n]
		position := *start - 1
		*start, order[position], selected[position] = position, int32(member>>1), member&1 == 1
	}
}

// copyColumn fills in the rows of a column, and finds its box.
func (g *Grid) copyColumn(column int) {
	lo, hi := int(g.first[column]), int(g.first[column+1])
	rows, box := g.rows[lo*g.width:hi*g.width], g.boxOf(column)
	if g.dim == 2 {
		across := 1 - g.along
		box[2*across], box[2*across+1] = gatherPlane(rows, g.width, g.points, g.Order[lo:hi], across)
		return
	}
	num.Gather(rows, g.width, g.points, g.dim, g.Order[lo:hi])
	for k := range g.dim {
		if k != g.along {
			box[2*k], box[2*k+1] = extent(rows, k, g.width)
		}
	}
}

// gatherPlane is num.Gather and then extent, in one pass for two dimensions.
func gatherPlane(rows []float64, width int, points []float64, index []int32, k int) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for n, i := range index {
		point := (*[2]float64)(points[2*int(i) : 2*int(i)+2])
		*(*[2]float64)(rows[n*width : n*width+2]) = *point
		if point[k&1] < lo {
			lo = point[k&1]
		}
		if point[k&1] > hi {
			hi = point[k&1]
		}
	}
	return lo, hi
}

// extent returns the least and greatest value k of the rows.
func extent(rows []float64, k, width int) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for at := k; at < len(rows); at += width {
		if rows[at] < lo {
			lo = rows[at]
		}
		if rows[at] > hi {
			hi = rows[at]
		}
	}
	return lo, hi
}
