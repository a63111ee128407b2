package search

import (
	"math"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// The first coordinate is the log of the groups' sd, with a flat prior down to the wall.
func TestANeckThatMeetsAWallIsNotEndless(t *testing.T) {
	for _, wall := range []float64{-7, -9, math.Inf(-1)} {
		s, _ := begin(t, 7, func(x []float64) (f float64) {
			if x[0] < wall {
				return math.Inf(1)
			}
			for j, y := range []float64{-3.6, 3.4, -2.5, 2.9, 0.3, -3.2} {
				f += x[0] + num.Square(x[j+1]*math.Exp(-x[0]))/2 + num.Square(y-x[j+1])/2
			}
			return f
		})
		mouth, err := s.Section(t.Context(), make([]float64, 7), 0)
		if err != nil || mouth == nil {
			t.Fatalf("the section is %v, and the error %v", mouth, err)
		}
		mouth.Factor[0][0], s.Neck, s.Inverted = 0.75, []int{0}, false
		tails, err := s.Tails(t.Context(), *mouth)
		i := slices.IndexFunc(tails, func(tail Tail) bool { return tail.Neck })
		if err != nil || i < 0 || tails[i].Endless != math.IsInf(wall, -1) {
			t.Errorf("a wall at %g gave the tails %+v, and the error %v", wall, tails, err)
		}
	}
}
