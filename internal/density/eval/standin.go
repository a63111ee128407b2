package eval

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/num"
)

// Models often return a constant such as −1e18 for "impossible". A computed value can
// be as huge and as round, so a constant is taken for −Inf only on evidence. The model
// must give it again at a point nearby, where a computed value would differ. And it
// must not be an offset that has swallowed the rest of f, which shows further out.
const (
	hugeF      = 1e9 // the least size of a stand-in
	nearby     = 1.0 / 16
	mostTested = 16 // the points of one batch that are tested, which bounds the cost
)

// constants is what is known of the huge, round log densities of a model.
type constants struct {
	StandIns [8]float64 `json:"stand_ins"` // the latest that stand for −Inf, and then zeros
	Offset   float64    `json:"offset"`    // one that does not
	Modest   bool       `json:"modest"`    // the model has given a value that is not huge, so it has no offset
}

// mayStandIn reports whether a log density is hugely negative, and has three digits
// at most or lies at the end of the range.
func mayStandIn(logProb float64) bool {
	return logProb <= -hugeF && !math.IsInf(logProb, 0) &&
		(logProb <= -1e300 || strings.IndexByte(strconv.FormatFloat(-logProb, 'e', -1, 64), 'e') <= len("9.99"))
}

// f returns minus a log density, as F defines it.
func (c *constants) f(logProb float64) float64 {
	switch {
	case modest(logProb):
	case math.IsInf(logProb, 1):
		return math.NaN()
	case slices.Contains(c.StandIns[:], logProb):
		return math.Inf(1)
	}
	return -logProb
}

func modest(logProb float64) bool { return math.Abs(logProb) < hugeF }

// negateModest negates the values, and reports whether all of them are modest.
func negateModest(values []float64) bool {
	all := true
	for i, v := range values {
		if values[i] = -v; !modest(v) {
			all = false
		}
	}
	return all
}

// findStandIns tests those of the negated log densities, at the rows of us, that may be new stand-ins.
func (e *Evaluator) findStandIns(ctx context.Context, negated, us []float64) error {
	known, tested := &e.Counts.Constants, 0
	known.Modest = known.Modest || slices.ContainsFunc(negated, modest)
	for i := range negated {
		value := -negated[i]
		if value > -hugeF || value == known.Offset || slices.Contains(known.StandIns[:], value) || !mayStandIn(value) {
			continue
		}
		if err := e.testConstant(ctx, value, num.Row(us, e.space.Dim(), i)); err != nil {
			return err
		}
		if tested++; tested == mostTested {
			break
		}
	}
	return nil
}

// testConstant classes the log density at u by its values at points further and further away.
func (e *Evaluator) testConstant(ctx context.Context, value float64, u []float64) error {
	known := &e.Counts.Constants
	for _, reach := range []float64{nearby, 16, 256, 4096} {
		points := e.neighbours(u, reach)
		around := make([]float64, len(points)/len(u))
		if err := e.logProbs(ctx, around, points); err != nil {
			return err
		}
		switch {
		case reach == nearby && !slices.Contains(around, value): // one side may lie within the support
			return nil
		case !known.Modest && slices.ContainsFunc(around, func(v float64) bool { return v != value && math.Abs(v/value-1) < 0.5 }):
			known.Offset = value
			return nil
		}
		if known.Modest = known.Modest || slices.ContainsFunc(around, modest); known.Modest {
			break
		}
	}
	copy(known.StandIns[1:], known.StandIns[:])
	known.StandIns[0] = value
	return nil
}

// neighbours returns a point on either side of u, in a direction that no symmetry of a
// model shares. It leaves out one that the space does not admit.
func (e *Evaluator) neighbours(u []float64, reach float64) (points []float64) {
	for _, side := range []float64{-reach, reach} {
		point := slices.Clone(u)
		for k, at := range u {
			_, irregular := math.Modf(float64(float64(k+1) * math.Phi))
			point[k] += float64(side * (1 + irregular) * max(1, math.Abs(at)))
		}
		if e.space.Admits(point) {
			points = append(points, point...)
		}
	}
	return points
}

// Explain adds to the error of a start with no density what the model really gave.
func (e *Evaluator) Explain(err error) error {
	if known := e.Counts.Constants; known.StandIns[0] != 0 && !known.Modest && errors.Is(err, inputerr.ErrInput) {
		return fmt.Errorf("%w. The model gave %v everywhere, which was taken for -inf; if that is a computed value, "+
			"it is too large for float64, so take the constant out of it", err, known.StandIns[0])
	}
	return err
}
