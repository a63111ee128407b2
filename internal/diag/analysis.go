package diag

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

const minDraws = 4 // for an ESS or an R-hat

// The statistics whose ESS is measured.
const (
	ofValues = iota
	ofSquares
	ofRanks
	ofLowTail
	ofHighTail
	statistics
)

var probabilities = [3]float64{0.05, 0.5, 0.95}

// analysis measures the held draws of one parameter after another, in the same buffers.
type analysis struct {
	trace         *Trace
	chains, draws int

	parameter int
	all       []float64 // by draw, then chain
	split     []float64 // the same with each chain cut in two; nil if nothing can be measured

	ess          [statistics]float64
	quantiles    [3]float64
	rHat, nested float64
	kurtosis     float64

	splitBuffer, scratch []float64
	series               series
	ranker               ranker
}

func newAnalysis(t *Trace) *analysis { return &analysis{trace: t, chains: t.chains(), draws: t.held()} }

// load turns to parameter k.
func (a *analysis) load(k int) {
	t, nan := a.trace, math.NaN()
	a.parameter, a.all, a.split = k, num.Resize(a.all, a.draws*a.chains)[:0], nil
	a.ess, a.quantiles, a.rHat, a.nested = [...]float64{nan, nan, nan, nan, nan}, [...]float64{nan, nan, nan}, nan, nan
	a.kurtosis = nan
	if !t.moments.finite(k) {
		return
	}
	for m := range a.draws {
		a.all = append(a.all, t.values[(m*t.dim+k)*a.chains:][:a.chains]...)
	}
	if a.draws < minDraws || constant(a.all) {
		return
	}
	half := a.draws / 2 // an odd number loses the middle one
	a.series.resize(2*a.chains, half)
	a.splitBuffer = num.Resize(a.splitBuffer, 2*a.chains*half)
	a.split = a.splitBuffer[:0]
	for m := range half {
		a.split = append(a.split, a.all[m*a.chains:][:a.chains]...)
		a.split = append(a.split, a.all[(a.draws-half+m)*a.chains:][:a.chains]...)
	}
}

// measureMoments finds what needs no ranks.
func (a *analysis) measureMoments() {
	defer a.allowForSteps()
	if a.split == nil {
		return
	}
	unit, mean := a.trace.moments.unit[a.parameter], a.trace.moments.mean[a.parameter]
	s, groups := &a.series, groupByStart(a.all[:a.chains])
	for i, v := range a.split {
		s.values[i] = float64(v*unit) - mean
	}
	s.centre()
	a.ess[ofValues], a.nested = s.ess(), s.nestedRHat(groups)

	var second, fourth float64
	for i, v := range a.split {
		deviation := float64(v*unit) - mean
		s.values[i] = float64(deviation * deviation)
		second, fourth = second+s.values[i], fourth+float64(s.values[i]*s.values[i])
	}
	a.kurtosis = fourth / second / second * float64(len(a.split))
	s.centre()
	a.ess[ofSquares], a.nested = s.ess(), larger(a.nested, s.nestedRHat(groups))
}

// measureRanks finds the quantiles, and what depends on them or on ranks.
func (a *analysis) measureRanks() {
	if len(a.all) == 0 {
		return
	}
	a.scratch = append(a.scratch[:0], a.all...)
	for i, p := range probabilities {
		a.quantiles[i] = Quantile(a.scratch, p)
	}
	if a.split == nil {
		return
	}
	a.ess[ofLowTail], a.ess[ofHighTail] = a.essBelow(a.quantiles[0]), a.essBelow(a.quantiles[2])

	s := &a.series
	a.ranker.sort(a.split)
	a.ranker.normalScores(s.values)
	s.centre()
	a.ess[ofRanks] = s.ess()
	if a.chains > 1 {
		a.rHat = s.rHat()
		a.ranker.fold()
		a.ranker.normalScores(s.values)
		s.centre()
		a.rHat = larger(a.rHat, s.rHat())
	}
}

func (a *analysis) essBelow(limit float64) float64 {
	for i, v := range a.split {
		below := 0
		if v <= limit {
			below = 1
		}
		a.series.values[i] = float64(below)
	}
	a.series.centre()
	return a.series.ess()
}

// wholeESS scales a statistic's ESS from the draws held to all of them.
func (a *analysis) wholeESS(statistic int) float64 {
	t := a.trace
	return a.ess[statistic] * t.gains[a.parameter*statistics+statistic] * (float64(t.particles) / float64(a.chains))
}

func (a *analysis) mixing() Mixing {
	return Mixing{ESSMean: a.wholeESS(ofValues), ESSSD: a.wholeESS(ofSquares), NestedRHat: a.nested, Kurtosis: a.kurtosis}
}

func (a *analysis) sdOfChainMeans() float64 {
	unit, means := a.trace.moments.unit[a.parameter], make([]float64, a.chains)
	for i, v := range a.all {
		means[i%a.chains] += v * unit / float64(a.draws)
	}
	if a.chains == 1 {
		return math.NaN()
	}
	return math.Sqrt(variance(means)) / unit
}

// larger returns a unless b is larger, so that it ignores a NaN in b.
func larger(a, b float64) float64 {
	if b > a {
		return b
	}
	return a
}

func constant(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return v != x[0] })
}
