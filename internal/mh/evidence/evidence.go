// Package evidence estimates the integral of exp(−f) from the jumps of a run, which
// are an importance sample.
//
// A jump is a draw from q that has passed a sieve with the chance a, so its density
// is q·a/A, where A is the mean of a under q. Then Z = A·E[w], with w = exp(−f)/(q·a),
// and A is the sum of a over all the draws that were tried, over their number.
package evidence

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/moves"
)

// tailLength is the number of the largest weights that are kept.
const tailLength = 96

// Tally sums over jumps. It is a plain value, and its JSON is part of a checkpoint.
type Tally struct {
	Jumps   float64
	LogUnit float64 // the largest log weight so far, in units of which the weights are summed

	// Sums of the weight, the passes and the tries of a jump, and of their products.
	Sums     [3]float64
	Products [3][3]float64
	Tail     [tailLength]float64 // the largest weights, in ascending order

	Passes, Tries float64 // of abandoned jumps, which the next jump is taken to continue
}

// Add counts a jump.
func (t *Tally) Add(p moves.Proposal) {
	if t.Passes, t.Tries = t.Passes+p.Passes, t.Tries+p.Tries; p.Abandoned {
		return
	}
	if num.Finite(p.LogWeight) && (t.Sums[0] == 0 || p.LogWeight > t.LogUnit) {
		t.rescale(p.LogWeight)
	}
	terms := [3]float64{portable.Exp(p.LogWeight - t.LogUnit), t.Passes, t.Tries}
	t.Jumps, t.Passes, t.Tries = t.Jumps+1, 0, 0
	for i, term := range terms {
		t.Sums[i] += term
		portable.AddScaled(t.Products[i][:], term, terms[:])
	}
	if w := terms[0]; w > t.Tail[0] {
		at, _ := slices.BinarySearch(t.Tail[:], w)
		copy(t.Tail[:at-1], t.Tail[1:at])
		t.Tail[at-1] = w
	}
}

func (t *Tally) rescale(logUnit float64) {
	by := portable.Exp(min(t.LogUnit-logUnit, 0))
	t.LogUnit, t.Sums[0] = logUnit, t.Sums[0]*by
	for i := range t.Products {
		t.Products[0][i] *= by
		t.Products[i][0] *= by
	}
	for i := range t.Tail {
		t.Tail[i] *= by
	}
}

// Estimate returns log Z and its standard error, or NaN if there are too few jumps.
func (t *Tally) Estimate() (logZ, err float64) {
	if t.Jumps < 8 || t.Sums[0] == 0 {
		return math.NaN(), math.NaN()
	}
	// The delta method, in which the squares of the means add up to 1.
	slopes, variance := [3]float64{1 / t.Sums[0], 1 / t.Sums[1], -1 / t.Sums[2]}, -1/t.Jumps
	for i, slope := range slopes {
		variance += float64(slope * portable.Dot(slopes[:], t.Products[i][:]))
	}
	return t.LogUnit + portable.Log(t.Sums[0]/t.Jumps*t.Sums[1]/t.Sums[2]), math.Sqrt(max(variance, 0))
}

// Size returns the effective number of jumps.
func (t *Tally) Size() float64 { return num.Square(t.Sums[0]) / (t.Products[0][0] + 1e-300) }

// LargestShare returns the share of the total weight that the heaviest jump has.
func (t *Tally) LargestShare() float64 { return t.Tail[tailLength-1] / (t.Sums[0] + 1e-300) }

// Doubtful reports whether the error bar is not to be trusted: few jumps count, or
// the weights have a tail so heavy (a Pareto index above 0.7, by Hill's estimator)
// that ones too rare to have been drawn would change their mean.
func (t *Tally) Doubtful() bool {
	const leastSize, heavyIndex, slight = 50, 0.7, 0.01
	tail, index := t.Tail[tailLength-1-min(tailLength-1, int(t.Jumps/5)):], 0.0
	for _, w := range tail[1:] {
		index += portable.Log(w/tail[0]) / float64(len(tail)-1)
	}
	return !(t.Size() >= leastSize && (index <= heavyIndex || t.LargestShare() < slight))
}
