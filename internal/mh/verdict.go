package mh

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/guide"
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
		total := sum(s.weights)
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
		variance := (squares[j] - square(mean) + 1e-6) * (1/k.frozen.size + 1/s.size)
		worst = max(worst, square(after[j]-mean)/(square(disagreement)*variance))
	}
	return 1 / square(worst)
}

// share returns the part of the weight of s that is at points which pass the test.
func (k *kernel) share(s sample, test func(*site) bool) (part float64) {
	for i, w := range s.weights {
		if test(k.look(k.row(s.X, i), s.F[i])) {
			part += w
		}
	}
	return part / sum(s.weights)
}

// growth returns the spread of each coordinate over that of the reference.
func (c *Config) growth(s sample, r reference) []float64 {
	ratios := make([]float64, c.dim())
	for j := range ratios {
		_, spread := centreAndSpread(c.column(s.X, j))
		ratios[j] = spread / min(max(r.width[j], 1), math.MaxFloat64)
	}
	return ratios
}

// largest returns the index of the largest value.
func largest(values []float64) int { return max(slices.Index(values, slices.Max(values)), 0) }

// judge looks for signs that the posterior is improper.
func (c *Config) judge(s sample, r reference, cold bool) Verdict {
	var runaways, ridge []int
	growth, own := c.growth(s, r), guide.OwnShares(c.dim(), s.X, s.weights)
	for j, axis := range c.Axes {
		centre, spread := centreAndSpread(c.column(s.X, j))
		switch {
		case axis.Period > 0:
		case growth[j] > runawayGrowth, math.Abs(centre-r.centre[j]) > runawayGrowth*max(r.width[j], 1),
			axis.Bounded && (spread > runawayBounded || math.Abs(centre) > 0.9*farthestBounded):
			runaways = append(runaways, j)
		case cold && own[j] < ridgeWidth && growth[j] > 1:
			ridge = append(ridge, j)
		}
	}
	switch {
	case runaways != nil:
		return Verdict{Runaway, runaways}
	case ridge != nil:
		for j, share := range own {
			if share < 1000*ridgeWidth {
				runaways = append(runaways, j)
			}
		}
		return Verdict{Unidentified, runaways}
	}
	return Verdict{}
}
