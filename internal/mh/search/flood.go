package search

import (
	"cmp"
	"slices"
)

func appendOnce(cells []*Cell, c *Cell) []*Cell {
	if slices.Contains(cells, c) {
		return cells
	}
	return append(cells, c)
}

// listed returns the cells of a peak, whose top is first, and the noted ones of weight that it lacks.
func (l *lattice) listed(cells []Cell) []Cell {
	cells = slices.Clip(cells)
	for _, c := range l.noted {
		has := func(own Cell) bool { return slices.Equal(own.Values, c.Values) && l.distance(&own, c) < 4 }
		if c.LogMass > cells[0].LogMass-deep && c.height() < cells[0].height()+1 && len(cells) < 2*maxCells && !slices.ContainsFunc(cells, has) {
			cells = append(cells, *c)
		}
	}
	return cells
}

// flood notes the cells of weight that lie off the lines of the walks, the heaviest first.
// It follows those that are apart from a neighbour, as no move would find them, and reports
// whether they were too many. With ragged it follows any, for fewer evaluations.
func (l *lattice) flood(top *Cell, ragged bool) (partial bool) {
	const depth = deep * 3 / 4
	limit, spent, ask := len(l.noted)+maxCells, 0, l.ask
	l.ask = func(points []float64) []float64 { spent += len(points) / l.space.Dim(); return ask(points) }
	defer func() { l.ask = ask }()
	followed := func(c, from *Cell) bool {
		return c.LogMass > top.LogMass-depth && c.height() < top.height()+deep && (ragged && spent < cellsCost/4 || l.apart(c, from))
	}
	queue := slices.DeleteFunc(slices.Clone(l.noted), func(c *Cell) bool { return !followed(c, top) })
	for len(queue) > 0 && l.flawed == nil {
		from := slices.MaxFunc(queue, func(a, b *Cell) int { return cmp.Compare(a.LogMass, b.LogMass) })
		queue = slices.DeleteFunc(queue, func(c *Cell) bool { return c == from })
		for j := range from.Values {
			for _, side := range []float64{1, -1} {
				values := l.moved(from.Values, l.direction(j), side)
				if values == nil {
					continue
				}
				c := l.fit(values, from, from.Reals)
				if c == nil || slices.Contains(l.noted, c) || !followed(c, from) {
					continue
				}
				if len(l.noted) >= limit || spent > cellsCost {
					return l.apart(c, from) && c.LogMass > top.LogMass-deep/2
				}
				l.noted, queue = append(l.noted, c), append(queue, c)
			}
		}
		if ragged && spent >= cellsCost/4 {
			ragged, queue = false, slices.DeleteFunc(queue, func(c *Cell) bool { return !l.apart(c, top) })
		}
	}
	return false
}

// enlist gives the cells that a climb has noted to the peak at which it ended.
func (s Search) enlist(o outcome) {
	if o.lattice == nil || s.Peaks == nil || o.flaw.Kind != Sound || o.home < 0 && o.X == nil {
		return
	}
	if o.home < 0 {
		o.home = s.Peaks.Owner(o.X, s.Space)
	}
	s.Peaks[o.home].Cells = o.lattice.listed(s.Peaks[o.home].Cells)
}
