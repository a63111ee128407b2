package mh

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Check is how the surrogate did on the last points that it had not seen.
type Check struct {
	// Error is the standard deviation of the ratio of the true density to the
	// surrogate's, under the latter. It bounds the error of any mean, in sds.
	Error  float64
	Passed bool

	Spent  int  // the evaluations of all rounds
	Astray int  // the rounds in which the ensemble was in a false valley
	Over   bool // no more rounds are to come
	Second bool // they started from the ensemble on f, after the first had gone astray
}

// The levels of a Check's Error.
const (
	passingError = 0.2 // the surrogate's draws may stand for the true ones
	usableError  = 0.4 // it can shape the guide and drive the moves
	unchecked    = 100
)

// passingShift is the most that the true density may change a mean, in sds, or an sd.
const passingShift = 0.06

// leastChecked is the effective number of points from which a check counts.
const leastChecked = 10

// Measured reports whether the last check counts.
func (c Check) Measured() bool { return c.Spent > 0 && c.Error < unchecked }

// check sets the Check from the true f at fresh points of the surrogate's sample, and
// keeps those as draws. missed is the share of a variance that seems to lie where the
// sample does not reach. Only an ample sample can pass.
func (e *Engine) check(fresh archive.Sample, truth []float64, missed float64, ample bool) {
	e.Check.Error, e.Check.Passed = unchecked, false
	var draws archive.Points
	var logs []float64
	own, exact := slices.Clone(fresh.Weights), make([]float64, len(truth))
	for i, f := range truth {
		if exact[i] = portable.Log(own[i]) + fresh.F[i] - f; num.Finite(f) {
			draws.Add(fresh.At(i), f)
			logs = append(logs, exact[i])
		}
	}
	if logs == nil {
		return
	}
	if e.draws = archive.Weighed(draws, logs); archive.Kish(own) < leastChecked {
		return
	}
	linalg.Scale(own, 1/num.Sum(own))
	linalg.Normalize(exact)
	chi2, shifts := 0.0, make([]float64, 2*fresh.Dim())
	for i, scores := range e.standardize(fresh) {
		chi2 += num.Square(exact[i]-own[i]) / own[i]
		for k, score := range scores {
			shifts[2*k] += float64((exact[i] - own[i]) * score)
			shifts[2*k+1] += float64((exact[i] - own[i]) * num.Square(score) / 2)
		}
	}
	if chi2 < num.Square(unchecked) {
		e.Check.Error = math.Sqrt(chi2)
	}
	e.Check.Passed = ample && e.Check.Error < passingError && math.Sqrt(remoteness(shifts))+float64(missed/2) < passingShift
}
