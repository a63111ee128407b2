package search

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// lattice is the descent of a space with integers, along which f is a staircase that
// Newton's method cannot read. It climbs from cell to cell, and fits the reals in each.
type lattice struct {
	space *space.Space
	ask   oracle
	known Peaks
	noise float64

	reals  *space.Space
	others []int     // the indices of the reals
	widths []float64 // the first guess at theirs
	cells  map[string]*Cell
	noted  []*Cell // that a smooth guide would not serve
	flawed *outcome
}

const (
	gain      = 0.05 // in the log density, that is worth a move
	maxPasses = 60
)

// climb starts from x, with first axes for the reals that are widths long.
func (s Search) climb(ask oracle, x, widths []float64) outcome {
	l := &lattice{space: s.Space, ask: ask, known: s.Peaks, noise: s.Noise}
	end := l.run(x, widths)
	end.lattice = l
	return end
}

func (l *lattice) run(x, widths []float64) outcome {
	l.reals, l.others = l.space.Reals()
	l.cells = map[string]*Cell{}
	values, reals := l.split(x)
	for _, k := range l.others {
		l.widths = append(l.widths, widths[k])
	}
	top := l.fit(values, nil, reals)
	for pass := 0; top != nil && l.flawed == nil; pass++ {
		if home := l.home(top); home >= 0 {
			return outcome{home: home}
		}
		next := l.fit(l.slide(top), top, top.Reals)
		if next == nil || next.height() <= top.height() {
			next = l.ascend(top)
		} else if pass > 1 { // it may be crawling along a ridge
			next = l.ascend(next)
		}
		if next == top || pass == maxPasses {
			return l.survey(top)
		}
		top = next
	}
	if l.flawed != nil {
		return *l.flawed
	}
	return outcome{home: -1}
}

// home returns the known peak that has c among its cells or beside one, or −1.
func (l *lattice) home(c *Cell) int {
	return slices.IndexFunc(l.known, func(p Peak) bool {
		return slices.ContainsFunc(p.Cells, func(own Cell) bool {
			steps := 0.0
			for j, v := range own.Values {
				steps += math.Abs(v - c.Values[j])
			}
			beside := steps == 0 || steps <= 2 && len(p.Cells) > 1 && !l.apart(&own, c)
			return beside && (steps > 0 || l.distance(&own, c) < 4) && c.height() < p.Cells[0].height()+1
		})
	})
}

// moved returns the integers some steps away in a direction, or nil if they are out of range.
func (l *lattice) moved(values, direction []float64, steps float64) []float64 {
	values = slices.Clone(values)
	portable.AddScaled(values, steps, direction)
	for j, k := range l.space.Integers() {
		if least, greatest := l.space.Range(k); values[j] < least || values[j] > greatest {
			return nil
		}
	}
	return values
}

// held returns f one step from some integers in each direction, with the reals held.
func (l *lattice) held(values, reals []float64, directions [][]float64, steps float64) []float64 {
	var points []float64
	var asked []int
	for n, direction := range directions {
		if to := l.moved(values, direction, steps); to != nil {
			points, asked = append(points, l.point(to, reals)...), append(asked, n)
		}
	}
	f := slices.Repeat([]float64{math.Inf(1)}, len(directions))
	for i, v := range l.ask(points) {
		f[asked[i]] = v
	}
	return f
}

// direction returns a step of 1 in integer j.
func (l *lattice) direction(j int) []float64 {
	direction := make([]float64, len(l.space.Integers()))
	direction[j] = 1
	return direction
}

// slide returns the integers at which f is least near a cell, with its reals held. Each
// step costs one evaluation, and is doubled for as long as that pays.
func (l *lattice) slide(from *Cell) []float64 {
	values, f := from.Values, from.F
	for moving, pass := true, 0; moving && pass < maxPasses; pass++ {
		moving = false
		for j := range values {
			along := [][]float64{l.direction(j)}
			for _, steps := range []float64{1, -1} {
				for before := f; ; steps *= 2 {
					next := l.held(values, from.Reals, along, steps)[0]
					if !(next < f) {
						moving = moving || f < before-gain
						break
					}
					values, f = l.moved(values, along[0], steps), next
				}
			}
		}
	}
	if !(f < from.F-gain) {
		return from.Values
	}
	return values
}

// lines returns the directions that are walked from a cell: each integer alone, and
// perhaps with an earlier one, where the two are far freer together, as when their sum is fixed.
func (l *lattice) lines(c *Cell) (lines [][][]float64) {
	const mostPaired = 16
	for j := range c.Values {
		options := [][]float64{l.direction(j)}
		for i := 0; i < j && len(c.Values) <= mostPaired; i++ {
			for _, sign := range []float64{1, -1} {
				options = append(options, l.direction(j))
				options[len(options)-1][i] = sign
			}
		}
		if lines = append(lines, options[:1:1]); len(options) == 1 {
			continue
		}
		f := l.held(c.Values, c.Reals, options, 1)
		for n, back := range l.held(c.Values, c.Reals, options, -1) {
			f[n] = min(f[n], back)
		}
		if best := linalg.Least(f); num.Finite(f[best]) && f[0] > c.F && f[best]-c.F < (f[0]-c.F)/2 && best > 0 {
			lines[j] = append(lines[j], options[best])
		}
	}
	return lines
}

// ascend returns the highest cell that walks from top find, one line after another.
func (l *lattice) ascend(top *Cell) *Cell {
	for _, direction := range slices.Concat(l.lines(top)...) {
		rungs, _ := l.walk(top, direction, shallow)
		for _, r := range rungs {
			if r.height() > top.height()+gain {
				top = r.Cell
			}
		}
		if l.home(top) >= 0 {
			break
		}
	}
	return top
}
