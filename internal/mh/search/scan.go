package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
)

// The number of points on the line of a coordinate, and of one whose box says that it may be anywhere.
const scanPoints, boxedScanPoints = 10, 30

// Scan moves each coordinate of the best peak alone, across the range of the probes.
// If f falls and rises again and again along one, as it does with a frequency or a
// delay, the landscape is Rugged. It returns the points at which f dips, and the start's centre.
func (s Search) Scan(ctx context.Context) (dips archive.Points, err error) {
	dim, law, round := s.Space.Dim(), s.newLaw(), s.Series.Next()
	best, wide := law.parents[0], make([]float64, dim)
	lines := make([][]float64, dim)
	for i := range boxedScanPoints {
		law.cover(wide, new(round.Of(i)))
		s.Space.Unwrap(wide, wide, best.X)
		for k, v := range wide {
			if i >= scanPoints && !s.Space.Boxed(k) {
				continue
			}
			if i%2 == 1 && i < scanPoints { // some stay nearer, where the next valley would be
				v = law.nearer(&best, k, v, float64(i)/scanPoints)
			}
			lines[k] = append(lines[k], v)
		}
	}
	var points []float64
	for k, line := range lines {
		slices.SortFunc(line, func(a, b float64) int { return cmp.Compare(math.Abs(a-best.X[k]), math.Abs(b-best.X[k])) })
		for _, v := range line {
			points = append(points, best.X...)
			points[len(points)-dim+k] = v
		}
	}
	all, err := s.evaluate(ctx, append(points, s.Centre...))
	if last := all.Len() - 1; err == nil { // in many dimensions no probe comes near the middle of the start
		dips.Add(all.At(last), all.F[last])
	}
	for k, i := 0, 0; err == nil && k < dim; k++ {
		last, count := [2]float64{best.F, best.F}, 0
		for end := i + len(lines[k]); i < end; i++ {
			side := num.OneIf(all.At(i)[k] > best.X[k])
			if num.Finite(last[side]) && all.F[i] < last[side]-1-float64(4*s.Noise) {
				dips.Add(all.At(i), all.F[i])
				count++
			}
			last[side] = all.F[i]
		}
		if count >= 2 && !s.Space.Integer(k) { // which has had its roll call
			s.Rugged = append(slices.Clip(s.Rugged), k)
		}
	}
	return dips, err
}
