package search

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Effort is how hard a search looks.
type Effort struct {
	Probes   int   // the least number of probes, times the dimension
	Descents int   // the least number of descents
	Wary     int   // the same, once there is a sign of more peaks
	Scan     int   // the same as Probes, for each dimension, if there are several modes, or a posterior fills its box
	Patience int64 // the evaluations after which peaks of no weight do not prolong it
	Limit    int64 // those after which nothing does
}

// The efforts.
var (
	Quick    = Effort{Descents: 2, Wary: 4, Patience: 2_000, Limit: 10_000}
	Normal   = Effort{Probes: 1200, Descents: 4, Wary: 12, Scan: 2_500, Patience: 45_000, Limit: 120_000}
	Thorough = Effort{Probes: 1_000_000, Descents: 200, Wary: 200, Patience: 300_000, Limit: 800_000}
)

const (
	smallestRound, largestRound = 32, 1024 // probes
	mostProbes                  = 150_000  // that an Effort asks for
)

// LeastProbes returns the number of probes that it makes in any case.
func (e Effort) LeastProbes(dim int) int { return min(e.Probes/max(dim, 2), mostProbes) }

// Round is a plan for one call of Probe.
type Round struct {
	Probes   int
	Descents int // that are made even if no probe seems to lie in a new basin
}

// FirstRound returns the plan that follows the first descent. Blind probes pay in few dimensions.
func FirstRound(dim int) Round {
	return Round{Probes: max(smallestRound, 1000/(dim*dim+1)), Descents: 1}
}

// DescentCost is about what a descent takes.
func DescentCost(dim int) int { return 8*linalg.Unknowns(dim) + 16 }

// Uneasy reports whether there is a sign of more than one peak: descents that ended in
// different places, a rugged coordinate, or a parameter that the best peak does not place.
func (s Search) Uneasy() bool {
	return len(s.Peaks) > 1 || s.Scattered || s.Suspect.Kind != Sound || s.Rugged != nil || s.unplaced() != nil
}

// Unsettled reports whether a peak of weight has turned up in the last half of the
// search. If it ends so, some are probably missing.
func (s Search) Unsettled() bool { return len(s.Peaks) > 1 && s.Spent < 2*s.LastWeighty }

// dominant reports whether the best peak has drawn most of the descents, in a smooth landscape.
func (s Search) dominant() bool {
	return s.Rugged == nil && s.unplaced() == nil && 2*s.Peaks.Weighty()[0].Hits > s.Descents && len(s.Peaks.Weighty()) == 1
}

// exhaustive returns the number of descents after which under half a peak is expected to be
// unseen, if the shares of the basins are all equally likely (Boender and Rinnooy Kan's rule).
// A peak of no weight counts, as it shows that a descent can miss the best.
func (s Search) exhaustive() int {
	ends := len(s.Peaks) + num.OneIf(s.Scattered)
	return 2*ends*ends + 3*ends + 2
}

// comb reports whether peaks lie far apart, for the width of the best: two along a rugged
// coordinate, or three in a box. Such a landscape has many more, so a lull in the finds means nothing.
// Ripples count against it.
func (s Search) comb() bool {
	const far = 100
	best := s.Peaks.Weighty()[0]
	widths, _ := best.Factor.Widths()
	counts, x := make([]int, len(widths)), make([]float64, len(widths))
	for _, p := range s.Peaks {
		s.Space.Unwrap(x, p.X, best.X)
		for k, width := range widths {
			if math.Abs(x[k]-best.X[k]) > far*width {
				counts[k] += 1 - 2*num.OneIf(p.ripple(&best))
			}
		}
	}
	for k, others := range counts {
		if others > 0 && slices.Contains(s.Rugged, k) || others > 1 && (s.Space.Boxed(k) || s.Space.Integer(k)) {
			return true
		}
	}
	return false
}

// NextRound returns the plan of the next round, with no probes if the search is
// over. Unless one peak is dominant, it goes on until it has spent as much again as
// it took to find the last new one.
func (s Search) NextRound(e Effort) Round {
	if s.Flaw.Kind != Sound || s.Spent >= e.Limit {
		return Round{}
	}
	dim := s.Space.Dim()
	probes, descents := e.LeastProbes(dim), e.Descents
	boxed := 0 // a box says that the answer may be anywhere in it
	for k := range dim {
		boxed += num.OneIf(s.Space.Boxed(k))
	}
	probes = min(probes+3*probes*boxed*boxed*boxed/(dim*dim*dim), mostProbes)
	if s.unplaced() != nil || s.LastWeighty > s.First {
		probes = max(probes, e.Scan*min(dim, 6))
	}
	if s.Uneasy() || !s.dominant() {
		if descents = e.Wary; s.Spent < e.Patience/15 { // while descents are cheap
			descents = max(descents, s.exhaustive())
		}
	}
	descents = min(descents, int(e.Patience/2)/DescentCost(dim)) - s.Descents
	size := min(max(int(s.Spent/4), smallestRound), largestRound)
	switch {
	case s.Probes < probes:
		return Round{min(max(probes-s.Probes, smallestRound), largestRound), min(max(descents, 0), 4)}
	case descents > 0:
		return Round{min(size, 64*descents), min(descents, 4)}
	case s.Unsettled(), s.Suspect.Kind != Sound, s.Spent < e.Patience && (s.comb() || !s.dominant() && len(s.Peaks) > 1 && s.Spent < 2*s.LastNew):
		return Round{size, 1}
	}
	return Round{}
}
