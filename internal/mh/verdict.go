package mh

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/guide"
)

// Trouble is a reason for which a warm-up gave up.
type Trouble int

// The troubles.
const (
	None         Trouble = iota
	Runaway              // a coordinate grows without end
	Unidentified         // a combination of coordinates does
	Unsettled            // the law was still changing at the limit
	Uncharted            // the search was still finding modes at its limit
)

// Verdict is how a warm-up ended, and which coordinates are to blame.
type Verdict struct {
	Trouble Trouble
	Axes    []int
}

const (
	// disagreement is the z score from which two samples have different laws.
	disagreement = 4.5
	// runawayGrowth is the spread, over that of the start, that no proper posterior is taken to have.
	runawayGrowth = 1e20
	// runawayBounded is the same for a bounded parameter, which is by then e^±100.
	runawayBounded = 100
	// runawayF is the f from which a density is taken to be unbounded.
	runawayF = -1e100
	// ridgeWidth is the share of a coordinate's spread, once the others are fixed,
	// below which float64 cannot follow a ridge.
	ridgeWidth = 5e-7
)

// agreement is 1 if s could have the law of the frozen sample, and falls to 0 as
// they differ. It compares the means of bounded functions of f and of the guide's coordinates.
func (k *kernel) agreement(s sample) float64 {
	centre, spread := centreAndSpread(append([]float64(nil), k.frozen.F...))
	cursor, x := k.cursor(0), make([]float64, k.dim())
	measure := func(s sample) (means, squares []float64) {
		means, squares = make([]float64, 2*k.dim()+2), make([]float64, 2*k.dim()+2)
		total := num.Sum(s.weights)
		for i, w := range s.weights {
			copy(x, k.row(s.X, i))
			k.wrap(x)
			cursor.Seek(x)
			for j, v := range append(cursor.Z, (s.F[i]-centre)/(spread+1e-3)) {
				odd := v / (2 + math.Abs(v))
				for n, u := range [2]float64{odd, math.Abs(odd)} {
					means[2*j+n] += w * u / total
					squares[2*j+n] += w * u * u / total
				}
			}
		}
		return means, squares
	}
	before, squares := measure(k.frozen)
	after, _ := measure(s)
	worst := 1.0
	for j, mean := range before {
		variance := (squares[j] - num.Square(mean) + 1e-6) * (1/k.frozen.size + 1/s.size)
		worst = max(worst, num.Square(after[j]-mean)/(num.Square(disagreement)*variance))
	}
	return 1 / num.Square(worst)
}

// share returns the part of the weight of s that is at points which pass the test.
func (k *kernel) share(s sample, test func(*site) bool) (part float64) {
	for i, w := range s.weights {
		if test(k.look(k.row(s.X, i), s.F[i])) {
			part += w
		}
	}
	return part / num.Sum(s.weights)
}

// growth returns how far each coordinate has spread or travelled, in widths of
// the reference or in units, whichever is more.
func (c *Config) growth(s sample, r reference) []float64 {
	ratios := make([]float64, c.dim())
	for j := range ratios {
		centre, spread := centreAndSpread(c.column(s.X, j))
		ratios[j] = max(spread, math.Abs(centre-r.centre[j])) / max(r.width[j], 1)
	}
	return ratios
}

// largest returns the index of the largest value.
func largest(values []float64) int { return max(slices.Index(values, slices.Max(values)), 0) }

// judge looks for signs that the posterior is improper.
func (e *Engine) judge(s sample) Verdict {
	var runaways, ridge []int
	r := e.newReference(e.start.X)
	growth, own, thin := e.growth(s, r), guide.OwnShares(e.dim(), s.X, s.weights), false
	for j, axis := range e.Axes {
		centre, spread := centreAndSpread(e.column(s.X, j))
		if growth[j] > runawayGrowth || axis.Bounded && (spread > runawayBounded || math.Abs(centre) > 0.9*farthestBounded) {
			runaways = append(runaways, j)
		}
		if own[j] < 1000*ridgeWidth {
			ridge = append(ridge, j)
		}
		thin = thin || own[j] < ridgeWidth && spread > max(r.width[j], 1)
	}
	switch {
	case runaways != nil:
		return Verdict{Runaway, runaways}
	case slices.Min(s.F) < runawayF:
		return Verdict{Runaway, []int{largest(growth)}}
	case e.Phase == tempering:
	case thin && s.size > float64(2*e.dim()):
		return Verdict{Unidentified, ridge}
	case e.Stages > maxSettlingStages:
		return Verdict{Unsettled, []int{largest(growth)}}
	}
	return Verdict{}
}
