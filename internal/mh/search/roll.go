package search

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
)

const (
	rollPoints = 1024 // about the most values of a roll call, for all integers together
	leastDips  = 4    // that are climbed from, however high f is there
	reshuffles = 8    // the most climbs from integers that are all drawn anew
)

// callRoll looks for other peaks among the integers, whose neighbours say little of one
// another. It tries the values of each at the best peak, and climbs from those at which f
// dips. It also climbs from far corners, which no change of one integer reaches.
func (s Search) callRoll(ctx context.Context) error {
	best, integers := s.Peaks.Weighty()[0], s.Space.Integers()
	var dips archive.Points
	for _, k := range integers {
		var points []float64
		for _, value := range s.roll(k, s.Space.Parameter(k, best.X[k]), max(rollPoints/len(integers), 32)) {
			points = append(points, best.X...)
			points[len(points)-len(best.X)+k] = s.Space.Coordinate(k, value+0.5)
		}
		line, err := s.evaluate(ctx, points)
		if err != nil {
			return err
		}
		for i, f := range line.F {
			lowest := (i == 0 || f < line.F[i-1]) && (i+1 == line.Len() || f <= line.F[i+1])
			if lowest && num.Finite(f) && !s.near(line.At(i), f) {
				dips.Add(line.At(i), f)
			}
		}
	}
	var seeds archive.Points
	for rank, i := range dips.Ranking() {
		if rank < leastDips || rank < MaxModes && dips.F[i] < best.F+negligible/2 {
			seeds.Add(dips.At(i), dips.F[i])
		}
	}
	corners, err := s.evaluate(ctx, s.corners(best.X))
	if err != nil {
		return err
	}
	seeds = archive.Points{X: slices.Concat(seeds.X, corners.X), F: slices.Concat(seeds.F, corners.F)}.Finite()
	return s.descendFromImages(ctx, seeds)
}

// near reports whether x is in the bulk of a known peak, and no better than that.
func (s Search) near(x []float64, f float64) bool {
	p := s.Peaks[s.Peaks.Owner(x, s.Space)]
	return p.Distance(x, s.Space) < 4 && f > p.F-0.5
}

// roll lists about n values of integer k in order: all if they are few, and else its ends, 0,
// an even spread, and some ever farther from at. An open side ends some way out.
func (s Search) roll(k int, at float64, n int) []float64 {
	const leastReach, reachRatio = 1000, 10
	least, greatest := s.Space.Range(k)
	lower, upper := s.Space.Bounds(k)
	reach := max(leastReach, reachRatio*math.Abs(at))
	if math.IsInf(lower, 0) {
		least = max(least, at-reach)
	}
	if math.IsInf(upper, 0) {
		greatest = min(greatest, at+reach)
	}
	even := float64(n)
	if !num.Finite(upper-lower) || greatest-least > even {
		even /= 8
	}
	values := []float64{at, greatest, max(least, min(0, greatest))}
	for v, stride := least, math.Ceil((greatest-least+1)/even); v < greatest; v += stride {
		values = append(values, v)
	}
	for offset := 1.0; offset < greatest-least; offset += math.Ceil(offset * 128 / float64(128+n/2)) {
		values = append(values, max(at-offset, least), min(at+offset, greatest))
	}
	slices.Sort(values)
	return slices.Compact(values)
}

// corners returns copies of x in which the integers with two bounds are reflected, or
// drawn anew. The more a climb costs, the fewer there are.
func (s Search) corners(x []float64) (points []float64) {
	const allowance = 2000 // evaluations, for the first fits
	integers, stream := s.Space.Integers(), s.Series.Stream()
	for n := 0; len(integers) > 1 && n <= min(reshuffles, allowance/DescentCost(len(x)-len(integers))); n++ {
		corner := slices.Clone(x)
		for _, k := range integers {
			if lower, upper := s.Space.Bounds(k); num.Finite(upper-lower) && n == 0 {
				corner[k] = -x[k]
			} else if num.Finite(upper - lower) {
				corner[k] = s.Space.Coordinate(k, lower+math.Floor(stream.Float64()*(upper-lower))+0.5)
			}
		}
		if !slices.Equal(corner, x) {
			points = append(points, corner...)
		}
	}
	return points
}

// stagger amends a point x that is a share of the way from a to b. Integers that differ
// by 1 would all change halfway, and hide a barrier, so they change one after another.
func (s Search) stagger(x, a, b []float64, share float64) {
	var flipped []int
	for _, k := range s.Space.Integers() {
		if math.Abs(s.Space.Parameter(k, a[k])-s.Space.Parameter(k, b[k])) == 1 {
			flipped = append(flipped, k)
		}
	}
	for n, k := range flipped {
		if x[k] = a[k]; float64(n)+0.5 < share*float64(len(flipped)) {
			x[k] = b[k]
		}
	}
}
