package search

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Tail is one side of a coordinate on which the mass does not fall away from a peak as it
// should. It is a shelf, where the data no longer bear on the parameter and only its prior is
// left, or the neck of a funnel. Either can lie too far below the peak for a particle to meet it.
type Tail struct {
	Axis  int
	Side  float64 // 1 or −1
	Depth float64 // how far the coordinate's marginal log density is below the peak's, where the tail starts

	Neck    bool // the density rises along it, while the other coordinates narrow
	Endless bool // its mass had not fallen off where it was left
	Bounded bool // nor had it in this neck, but a bound ends it further down

	Points archive.Points // along it, going out
	Mass   float64        // beyond the first of them, over that within an sd of the peak in this coordinate
}

// Holds reports whether a value of its coordinate is in the tail.
func (t Tail) Holds(v float64) bool { return t.Side*(v-t.Points.At(0)[t.Axis]) > 0 }

// tracer follows one side of one coordinate from a peak.
type tracer struct {
	Search
	ask   oracle
	peak  Peak
	axis  int
	side  float64
	width float64 // the coordinate's sd
}

const (
	firstStep   = 4      // in sds
	stepRatio   = 3.5    // of each distance to the one before
	logStep     = 3      // the longest step in a logarithm, until the model has shown a shelf
	deepest     = 25     // the Depth beyond which a shelf is of no account
	dearestFits = 30_000 // the evaluations that the sections of shelves may take
)

// Tails follows each coordinate of a peak both ways, and returns the tails that it finds.
// That takes about five evaluations for each coordinate that has none. Only the two sides
// that look most like a funnel are measured as one.
func (s Search) Tails(ctx context.Context, peak Peak) (tails []Tail, err error) {
	dim, fits := len(peak.X), dearestFits/DescentCost(len(peak.X))
	widths, _ := peak.Factor.Widths()
	found, reliefs := make([]*Tail, 2*dim+2), make([]float64, 2*dim)
	begin := func(i int, ask oracle) *tracer {
		return &tracer{s, ask, peak, i / 2, float64(1 - 2*(i%2)), widths[i/2]}
	}
	if dim == 1 || s.Space.Integers() != nil {
		fits = 0
	}
	necks := min(fits, 2)
	err = lockstep(ctx, s.Model, dim, 2*dim, func(i int, ask oracle) {
		t := begin(i, ask)
		if s.Space.Period(t.axis) > 0 || s.Space.Integer(t.axis) || s.Space.Component(t.axis) {
			return
		}
		f := ask(t.at(peak.X, t.next(0, true)))[0]
		if necks > 0 {
			reliefs[i] = t.relief(f)
		}
		found[i] = t.shelf(f, &fits)
	})
	if err != nil {
		return nil, err
	}
	err = lockstep(ctx, s.Model, dim, necks, func(n int, ask oracle) {
		if i := linalg.Largest(reliefs); reliefs[i] > 0 {
			reliefs[i] = 0
			found[2*dim+n] = begin(i, ask).neck()
		}
	})
	for _, tail := range found {
		if tail != nil && err == nil {
			tails = append(tails, *tail)
		}
	}
	return tails, err
}

// at returns x with the coordinate at a distance from the peak.
func (t *tracer) at(x []float64, distance float64) []float64 {
	x = slices.Clone(x)
	x[t.axis] = t.peak.X[t.axis] + float64(t.side*distance)
	return x
}

// next returns the distance that follows one.
func (t *tracer) next(distance float64, wary bool) float64 {
	next := max(float64(stepRatio*distance), float64(firstStep*t.width))
	if wary && t.Space.Logarithmic(t.axis) {
		return min(next, distance+logStep)
	}
	return next
}

// fit returns the section through x, and the Depth there.
func (t *tracer) fit(x []float64, near *Peak) (section *Peak, depth float64) {
	_, widths := near.Factor.Widths()
	if section = t.section(t.ask, x, t.axis, widths, 0.1); section == nil {
		return nil, math.Inf(1)
	}
	return section, t.peak.LogMass() - portable.Log(t.width) - section.LogMass()
}

// mass returns that of a stretch of the tail at some depth, as a Tail has it.
func (t *tracer) mass(length, depth float64) float64 {
	const core = 1.71 // the integral of exp(−z²/2) from −1 to 1
	return float64(length / (core * t.width) * portable.Exp(min(-depth, 100)))
}

// toBound returns the log of the ratio between the parameter at x and its bound on this side,
// which ends a tail that is level in the logarithm. It returns 0 if the bound is near, or 0, or infinite.
func (t *tracer) toBound(x []float64) float64 {
	bound, upper := t.Space.Bounds(t.axis)
	if t.side > 0 {
		bound = upper
	}
	if rest := math.Abs(portable.Log(t.Space.Parameter(t.axis, x[t.axis]) / bound)); rest > 1 && !math.IsInf(rest, 1) {
		return rest
	}
	return 0
}
