package moves

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/guide"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/internal/mh/unfold"
)

// addStairs gives peak k the pages that integers need: one for each of its cells, which
// keeps a rare cell from being forgotten, and one in the Stairs of its part of the sample.
// They share the peak's weight with its other pages, as suits that part.
func (a *Atlas) addStairs(k int, part archive.Sample, lift archive.Lift) {
	groups := []*Atlas{{Space: a.Space, Peaks: a.Peaks}}
	var old []int
	for n, p := range a.pages {
		if p.peak == k {
			groups[0].pages, groups[0].weights, old = append(groups[0].pages, p), append(groups[0].weights, a.weights[n]), append(old, n)
		}
	}
	total := num.Sum(groups[0].weights)
	if cells := a.Peaks[k].Cells; len(cells) > 1 {
		group := &Atlas{Space: a.Space, Peaks: a.Peaks}
		for _, c := range cells {
			group.pages, group.weights = append(group.pages, cellPage(k, c, a.Space)), append(group.weights, c.LogMass)
		}
		linalg.Normalize(group.weights)
		for n, w := range group.weights { // as for a light peak
			group.weights[n] += min(math.Sqrt(w), 0.2/float64(len(cells)))
		}
		groups = append(groups, group)
	}
	if part.Size >= float64(max(linalg.Unknowns(a.Space.Dim())/4, 2*a.Space.Dim()+4)) {
		if m := (unfold.Map{Stairs: unfold.FitStairs(part, a.Space)}); m.Stairs != nil {
			if image := mapped(part, m, a.Space); image.Len() > 0 {
				groups = append(groups, &Atlas{a.Space, a.Peaks, []page{{peak: k, guide: fit(image.Lifted(lift), 0), unfolding: m}}, []float64{1}})
			}
		}
	}
	for g, share := range apportion(groups, part) {
		linalg.Scale(groups[g].weights, share*total)
		if g > 0 {
			a.pages, a.weights = append(a.pages, groups[g].pages...), append(a.weights, groups[g].weights...)
		}
	}
	for i, n := range old {
		a.weights[n] = groups[0].weights[i]
	}
}

// cell is where the page of one cell of the integers lies.
type cell struct {
	centre []float64    // of the window in which it reads periodic coordinates
	sides  [][2]float64 // a little beyond it, for each integer; NaN is no side
}

// excludes is a quick test that x is not in the cell.
func (c *cell) excludes(x []float64, s *space.Space) bool {
	for j, k := range s.Integers() {
		if x[k] < c.sides[j][0] || x[k] > c.sides[j][1] {
			return true
		}
	}
	return false
}

// cellPage returns the normal of the reals in one cell, with the integers held there.
func cellPage(peak int, c search.Cell, s *space.Space) page {
	mean, factor := make([]float64, s.Dim()), linalg.NewTriangle(s.Dim())
	var reals []int
	box := &cell{centre: mean}
	for j, k := range s.Integers() {
		const margin = 0.25 // for rounding
		from, to := s.Coordinate(k, c.Values[j]-margin), s.Coordinate(k, c.Values[j]+1+margin)
		if middle := s.Coordinate(k, c.Values[j]+0.5); from > middle || to < middle { // the level falls as u rises
			from, to = to, from
		}
		box.sides = append(box.sides, [2]float64{from, to})
	}
	for k := range mean {
		if factor[k][k] = 1; !s.Integer(k) {
			mean[k], reals = c.Reals[len(reals)], append(reals, k)
			for i, v := range c.Factor[len(reals)-1] {
				factor[k][reals[i]] = v
			}
		}
	}
	return page{peak, guide.Normal(mean, factor), unfold.Map{Stairs: unfold.OneCell(c.Values, s)}, box}
}

// apportion normalises each group of pages, and returns the shares in which they
// fit a sample best, by EM. None is given up.
func apportion(groups []*Atlas, sample archive.Sample) []float64 {
	const least, rounds = 0.08, 12
	some, shares := sample.Thinned(512), make([]float64, len(groups))
	densities := linalg.Table(some.Len(), len(groups))
	for g, group := range groups {
		linalg.Scale(group.weights, 1/num.Sum(group.weights))
		shares[g] = 1 / float64(len(groups))
		cursor := group.NewCursor()
		for i, row := range densities {
			if row[g] = cursor.Seek(some.At(i)); !num.Finite(row[g]) {
				row[g] = -math.MaxFloat64 / 4
			}
		}
	}
	for _, row := range densities {
		linalg.Normalize(row)
	}
	for round := 0; round < rounds && some.Len() > 0; round++ {
		next := make([]float64, len(groups))
		for i, row := range densities {
			portable.AddScaled(next, some.Weights[i]/portable.Dot(shares, row), row)
		}
		linalg.Multiply(next, next, shares)
		for g, share := range next {
			shares[g] = least + float64((1-float64(least*float64(len(groups))))*share/num.Sum(next))
		}
	}
	return shares
}

// centre returns the middle of the window in which page k reads periodic coordinates.
func (a *Atlas) centre(k int) []float64 {
	if a.pages[k].cell != nil {
		return a.pages[k].cell.centre
	}
	return a.Peaks[a.pages[k].peak].X
}
