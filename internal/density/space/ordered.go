package space

import (
	"errors"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// An ordered parameter has the same axis as the one before it. Its u is the
// logarithm of the gap between their places v on that axis, so that
//
//	v[k] = v[k−1] ± exp(u[k]),  x[k] = axis(v[k]).
//
// For every other parameter v is u.

// order makes the last axis that was added an ordered one.
func (s *Space) order() error {
	k := len(s.axes) - 1
	switch {
	case s.axes[k].kind == periodic:
		return errors.New("it cannot be both periodic and ordered")
	case k == 0 || !s.axes[k].like(s.axes[k-1]):
		return errors.New("an ordered parameter must follow one with the same bounds")
	}
	s.ordered, s.identity = append(s.ordered, k), false
	return nil
}

// direction is the sign of dx/dv.
func (a axis) direction() float64 {
	if a.kind == below {
		return -1
	}
	return 1
}

// places returns the v of each row of us. It may return us itself.
func (s *Space) places(us []float64) []float64 {
	if s.ordered == nil {
		return us
	}
	vs := slices.Clone(us)
	for v := range slices.Chunk(vs, len(s.axes)) {
		for _, k := range s.ordered {
			if k < len(v) { // the last row may be cut short
				v[k] = v[k-1] + float64(s.axes[k].direction()*growth(v[k]))
			}
		}
	}
	return vs
}

// gaps turns one v into u, in place. It returns a parameter that is out of order, or −1.
func (s *Space) gaps(v []float64) (disordered int) {
	disordered = -1
	for _, k := range slices.Backward(s.ordered) {
		gap := s.axes[k].direction() * (v[k] - v[k-1])
		if !(gap > 0) {
			disordered = k
		}
		v[k] = portable.Log(max(gap, math.SmallestNonzeroFloat64))
	}
	return disordered
}

// sortPlaces puts each run of ordered parameters of one v in order.
func (s *Space) sortPlaces(v []float64) {
	for _, k := range s.ordered {
		for ; k > 0 && s.parameters[k].Ordered && s.axes[k].direction()*(v[k]-v[k-1]) < 0; k-- {
			v[k], v[k-1] = v[k-1], v[k]
		}
	}
}

// pullGaps turns gradients in v, in place, into gradients in u, with the Jacobian.
func (s *Space) pullGaps(scores, us []float64) {
	for row := 0; s.ordered != nil && row < len(scores); row += len(s.axes) {
		score, u := scores[row:], us[row:]
		for _, k := range slices.Backward(s.ordered) {
			score[k-1] += score[k]
			score[k] = float64(score[k]*s.axes[k].direction()*growth(u[k])) + 1
		}
	}
}
