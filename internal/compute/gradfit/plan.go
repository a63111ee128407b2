package gradfit

import "github.com/cenlmc/cenlmc/ensemble"

const (
	// MaxDim is the most dimensions that a Model serves.
	MaxDim = 50

	maxQuadraticDim = 12 // the cost of a local quadratic grows as d⁶
	minTrendDim     = 4  // below it, neighbours are near enough without a trend
)

// plan is the richest model that a number of points can support.
type plan struct {
	neighbors int // 0 if there are too few points for any
	quadratic bool
	trend     trendKind
}

func newPlan(points, dim int) (p plan) {
	unknowns := ensemble.FitTask{Quadratic: true, QueryValues: []float64{}}.Unknowns(dim)
	if k := 2*unknowns + 4; dim <= maxQuadraticDim && 2*k <= points {
		p.neighbors, p.quadratic = k, true
	} else if k := 3*dim + 4; k < points {
		p.neighbors = k
	}
	for _, kind := range []trendKind{separable, coupled} {
		if dim >= minTrendDim && points >= 2*kind.unknowns(dim) {
			p.trend = kind
		}
	}
	if p.trend == coupled && points >= 3*cubic.unknowns(dim) {
		p.trend = cubic
	}
	return p
}

// AmplePoints returns a number of points that supports the richest model well.
func AmplePoints(dim int) int { return max(3*coupled.unknowns(dim), 40*dim) }

// MaxPoints returns the most points that are worth giving to Learn. More would
// slow every search, and in many dimensions hardly bring the neighbours nearer.
func MaxPoints(dim int) int {
	switch {
	case dim <= 3:
		return 1 << 15
	case dim <= 6:
		return 1 << 13
	}
	return max(1<<12, 4*coupled.unknowns(dim))
}
