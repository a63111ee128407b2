package search

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// rung is a cell on a walk.
type rung struct {
	*Cell
	steps, span float64 // from the start, and from the rung before
	from        *Cell   // the last before it that has a density
}

// How far the mass may fall before a walk ends. One that climbs crosses only shallow dips.
// So a peak that it leaves behind is either light, or seen by the deep walks from the top.
const shallow, deep = 3, negligible

const (
	fewValues = 16     // an integer with no more may be a label, so all are visited
	maxCells  = 1024   // that a walk visits one by one, and that a flood adds
	cellsCost = 40_000 // the most evaluations for those of one walk, if each took a descent
	nearby    = 3      // the steps within which a walk judges whether it is ragged
)

// walk fits the cells on both sides of top in a direction. If they are ragged, so that one
// says little of the next, it visits all of them where it can afford to. It notes those
// that a smooth guide would not serve.
func (l *lattice) walk(top *Cell, direction []float64, depth float64) (rungs []rung, ragged bool) {
	count := 0.0
	for j, k := range l.space.Integers() {
		least, greatest := l.space.Range(k)
		count = max(count, math.Abs(direction[j])*(greatest-least+1))
	}
	affordable := count <= maxCells && count*float64(DescentCost(len(l.others))) < cellsCost
	if count > fewValues {
		rungs = l.ladder(top, direction, depth, affordable)
		ragged = l.ragged(top, rungs)
	}
	complete := count <= fewValues || ragged && affordable
	if complete {
		rungs = l.ladder(top, direction, math.Inf(1), true)
		ragged = ragged || l.ragged(top, rungs)
	}
	for _, r := range rungs {
		if r.span == 1 && (ragged && complete || r.reshaped || l.apart(r.Cell, r.from)) {
			l.noted = appendOnce(appendOnce(l.noted, top), r.Cell)
		}
	}
	return rungs, ragged
}

// ladder fits cells at strides that grow, until the mass has fallen by depth. If that is
// infinite it fits every cell. With curious it fits the nearby ones in any case.
func (l *lattice) ladder(top *Cell, direction []float64, depth float64, curious bool) (rungs []rung) {
	every := math.IsInf(depth, 1)
	for _, side := range []float64{1, -1} {
		last, most := rung{Cell: top, from: top}, top.LogMass
		for steps, span := 1.0, 1.0; l.flawed == nil; steps += span {
			values := l.moved(top.Values, direction, side*steps)
			if values == nil {
				break
			}
			c := l.fit(values, last.Cell, last.Reals, l.extrapolate(last, values))
			if c == nil && span > 1 && steps > fewValues && steps > 4*math.Abs(last.steps) { // or it may be a gap
				break
			}
			if c != nil {
				last = rung{c, side * steps, span, last.Cell}
				mass := c.LogMass + portable.Log(span)
				if rungs, most = append(rungs, last), max(most, mass); mass < most-depth && (steps >= nearby || !curious) {
					break
				}
			}
			if !every && (c != nil || steps > fewValues) {
				span = math.Ceil(steps / nearby)
			}
		}
	}
	return rungs
}

// ragged reports whether the cells near top have gaps, masses that lie off any smooth
// curve, or reals that jump.
func (l *lattice) ragged(top *Cell, rungs []rung) bool {
	const rough = 0.5 // a third difference of the log mass
	near := []rung{{Cell: top}}
	for _, r := range rungs {
		if r.span == 1 && (r.from == top && math.Abs(r.steps) > 1 || l.apart(r.Cell, r.from)) {
			return true
		}
		if math.Abs(r.steps) <= nearby {
			near = append(near, r)
		}
	}
	slices.SortFunc(near, func(a, b rung) int { return int(a.steps - b.steps) })
	for ; len(near) > 3; near = near[1:] {
		if math.Abs(near[3].LogMass-near[0].LogMass-float64(3*(near[2].LogMass-near[1].LogMass))) > rough {
			return true
		}
	}
	return false
}

// extrapolate guesses the reals at some integers, from the last two cells of a walk.
func (l *lattice) extrapolate(last rung, values []float64) []float64 {
	guess := slices.Clone(last.Reals)
	for j, k := range l.space.Integers() {
		if values[j] != last.Values[j] && last.Values[j] != last.from.Values[j] {
			at := l.space.Coordinate(k, last.Values[j]+0.5)
			ratio := (l.space.Coordinate(k, values[j]+0.5) - at) / (at - l.space.Coordinate(k, last.from.Values[j]+0.5))
			portable.AddScaled(guess, ratio, last.Reals)
			portable.AddScaled(guess, -ratio, last.from.Reals)
			break
		}
	}
	return guess
}

// own returns the rungs of a walk without those of a higher peak, which begins at the valley before it.
func own(top *Cell, rungs []rung) []rung {
	higher := slices.IndexFunc(rungs, func(r rung) bool { return r.height() > top.height()+1 })
	if higher < 0 {
		return rungs
	}
	valley := rungs[higher]
	for _, r := range rungs[:higher] {
		if r.steps*valley.steps > 0 && r.height() < valley.height() {
			valley = r
		}
	}
	return own(top, slices.DeleteFunc(rungs, func(r rung) bool { return r.steps/valley.steps >= 1 }))
}
