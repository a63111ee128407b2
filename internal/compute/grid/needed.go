package grid

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/parallel"
)

// fillColumns orders and fills the columns that have queries, and then those within
// the radius of them. So processes that each select a slab of the points share this work.
func (g *Grid) fillColumns(fill func(lo, hi int)) {
	filled := func(column int) {
		g.sortColumn(column)
		g.copyColumn(column)
		if lo, hi := int(g.first[column]), int(g.first[column+1]); lo < hi {
			fill(lo, hi)
		}
	}
	home := g.isHome[:g.columns]
	parallel.For(len(g.workers), g.columns, 1, func(_, column, _ int) {
		if home[column] = slices.ContainsFunc(g.byColumn[g.first[column]:g.first[column+1]], func(member uint32) bool { return member&1 == 1 }); home[column] {
			filled(column)
		}
	})
	if !slices.Contains(home, false) {
		return
	}
	g.findNeeded(home)
	parallel.For(len(g.workers), g.columns, 1, func(_, column, _ int) {
		switch {
		case home[column]:
		case g.isNeeded(column):
			filled(column)
		default:
			clear(g.selected[g.first[column]:g.first[column+1]])
			for side := range g.boxOf(column) {
				g.boxOf(column)[side] = math.Inf(1) // which no ball of finite radius meets
			}
		}
	})
}

// findNeeded sets, for each coordinate that is cut, the first and last part that a ball
// around a point of a home column may meet.
func (g *Grid) findNeeded(home []bool) {
	radius := math.Sqrt(g.radius2*(1+0x1p-20)) + 1e-140 // with far more than the slack of findReaches
	for k, cuts := range g.cuts {
		if k == g.along || cuts == 1 {
			continue
		}
		lo, hi := math.MaxFloat64, -math.MaxFloat64
		for column := range home {
			if box := g.boxOf(column); home[column] {
				lo, hi = min(lo, box[2*k]), max(hi, box[2*k+1])
			}
		}
		g.needed[k] = [2]int32{g.axes[k].bin(lo - radius), g.axes[k].bin(hi + radius)}
	}
}

func (g *Grid) isNeeded(column int) bool {
	for k, cuts := range slices.Backward(g.cuts) {
		if k == g.along || cuts == 1 {
			continue
		}
		if part := int32(column % cuts); part < g.needed[k][0] || part > g.needed[k][1] {
			return false
		}
		column /= cuts
	}
	return true
}
