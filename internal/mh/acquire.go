package mh

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/moves"
	"github.com/cenlmc/cenlmc/internal/mh/surrogate"
)

// shortlist returns about n points of the surrogate's sample, with a bias to its
// tails, and with weights that undo the bias.
func (e *Engine) shortlist(n int) archive.Sample {
	lift := archive.NewLift(acquisitionLift, e.Space.Dim())
	var all archive.Sample
	var wanted []float64
	for _, part := range moves.Local(e.sample, e.Modes, e.Space) {
		median, scores := part.MedianF(), e.standardize(part)
		for i, w := range part.Weights {
			all.Push(part.At(i), part.F[i], w)
			wanted = append(wanted, w*(portable.Exp(lift.At(part.F[i]-median))+float64(remoteness(scores[i])/4)))
		}
	}
	return all.Chosen(wanted, n, e.Series.Stream().Float64())
}

// doubts returns the variance of the surrogate at each point of a sample.
func (e *Engine) doubts(fits []surrogate.Fit, s archive.Sample) []float64 {
	variances := make([]float64, s.Len())
	parallel.For(e.Threads, s.Len(), 32, func(_, lo, hi int) {
		x, points, at := make([]float64, s.Dim()), make([][]float64, len(fits)), make([][]int, len(fits))
		for i := lo; i < hi; i++ {
			owner := e.Modes.Owner(s.At(i), e.Space)
			e.Space.Unwrap(x, s.At(i), e.Modes[owner].X)
			points[owner], at[owner] = append(points[owner], x...), append(at[owner], i)
		}
		for k, fit := range fits {
			for n, variance := range fit.Variances(points[k], e.Space) {
				variances[at[k][n]] = variance
			}
		}
	})
	return variances
}

// acquire picks about n points at which f teaches most: those of a shortlist that
// the surrogate is least sure of, or that are so far out as to decide an sd, as a false
// valley would. Their weights still give the surrogate's law. A surrogate that is
// sure of itself gets up to twice as many, while those weights are too uneven for a check to count.
func (e *Engine) acquire(fits []surrogate.Fit, n int) archive.Sample {
	candidates := e.shortlist(6 * n)
	wanted := e.doubts(fits, candidates)
	most := n * (1 + num.OneIf(candidates.Mean(func(i int) float64 { return wanted[i] }) < num.Square(passingError/4)))
	usual := diag.Quantile(slices.Clone(wanted), 0.5) + 1e-6
	for i, variance := range wanted {
		wanted[i] = 1 + math.Sqrt(min(variance, 4)/usual)
	}
	const far = 4 // sds
	certain, total := num.Sum(wanted)/float64(n), num.Sum(candidates.Weights)
	for i, scores := range e.standardize(candidates) {
		share := candidates.Weights[i] / total * max(remoteness(scores)-far*far, 0) // of a variance
		wanted[i] += float64(certain * min(share/(passingShift/2), 1))
	}
	u := e.Series.Stream().Float64()
	for count := n; ; count += 1 + n/8 {
		if chosen := candidates.Chosen(wanted, count, u); archive.Kish(chosen.Weights) >= leastChecked || count >= most {
			return chosen
		}
	}
}

// standardize returns the points of s in the user's coordinates, less their mean and over their sd.
func (e *Engine) standardize(s archive.Sample) [][]float64 {
	rows := linalg.Table(s.Len(), e.Space.Dim())
	for i, row := range rows {
		e.Space.Constrain(row, s.At(i))
	}
	for k := 0; k < e.Space.Dim() && len(rows) > 0; k++ {
		origin := rows[0][k]
		mean := origin + s.Mean(func(i int) float64 { return rows[i][k] - origin })
		sd := math.Sqrt(s.Mean(func(i int) float64 { return num.Square(rows[i][k] - mean) }))
		for _, row := range rows {
			if row[k] = (row[k] - mean) / sd; !num.Finite(row[k]) {
				row[k] = 0
			}
		}
	}
	return rows
}

// remoteness returns the largest square of the scores.
func remoteness(scores []float64) float64 {
	return num.Square(max(slices.Max(scores), -slices.Min(scores)))
}
