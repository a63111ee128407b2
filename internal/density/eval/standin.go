package eval

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// Models often return a constant such as −1e18 for "impossible". A computed value can
// be as huge and as round, so a constant is taken for −Inf only once the model has
// given it again at a point nearby, where a computed value would differ.
const (
	hugeF      = 1e9 // the least size of a stand-in
	nearby     = 1.0 / 16
	mostTested = 16 // the points of one batch that are tested, which bounds the cost
)

// standIns lists the log densities that stand for −Inf, and then zeros.
type standIns [8]float64

// mayStandIn reports whether a log density is hugely negative, and has three digits
// at most or lies at the end of the range.
func mayStandIn(logProb float64) bool {
	return logProb <= -hugeF && !math.IsInf(logProb, 0) &&
		(logProb <= -1e300 || strings.IndexByte(strconv.FormatFloat(-logProb, 'e', -1, 64), 'e') <= len("9.99"))
}

// f returns minus a log density, as F defines it.
func (s *standIns) f(logProb float64) float64 {
	switch {
	case math.Abs(logProb) < hugeF:
	case math.IsInf(logProb, 1):
		return math.NaN()
	case slices.Contains(s[:], logProb):
		return math.Inf(1)
	}
	return -logProb
}

// findStandIns tests the values of logProb, at the rows of us, that may be new stand-ins.
func (e *Evaluator) findStandIns(ctx context.Context, logProb, us []float64) error {
	known, tested := &e.Counts.StandIns, 0
	for i, value := range logProb {
		if value > -hugeF || slices.Contains(known[:], value) || !mayStandIn(value) {
			continue
		}
		around := make([]float64, 2)
		if err := e.logProbs(ctx, around, neighbours(num.Row(us, e.space.Dim(), i))); err != nil {
			return err
		}
		if slices.Contains(around, value) { // the other side may lie within the support
			copy(known[1:], known[:])
			known[0] = value
		}
		if tested++; tested == mostTested {
			break
		}
	}
	return nil
}

// neighbours returns a point on either side of u, in a direction that no symmetry of a model shares.
func neighbours(u []float64) []float64 {
	points := slices.Concat(u, u)
	for k, at := range u {
		_, irregular := math.Modf(float64(float64(k+1) * math.Phi))
		step := float64(nearby * (1 + irregular) * max(1, math.Abs(at)))
		points[k], points[len(u)+k] = max(at-step, -math.MaxFloat64), min(at+step, math.MaxFloat64)
	}
	return points
}
