package cluster

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// One rank of three is four times as slow, and ends with a ninth of the particles.
func TestSlabsFollowTheRanksSpeed(t *testing.T) {
	const n = 20_000
	rng := rand.New(rand.NewPCG(1, 1))
	x, selected := make([]float64, n), make([]bool, n)
	for i := range n {
		x[i], selected[i] = rng.NormFloat64(), i%3 != 0
	}
	s, sizes := newSlabs(3, n), [4]float64{}
	for range 20 {
		s.deal(x, 1, selected)
		sizes = [4]float64{}
		for i, owner := range s.owner {
			if sizes[owner]++; (owner != 0) != selected[i] {
				t.Fatalf("particle %d has the owner %d", i, owner)
			}
		}
		s.took = []time.Duration{time.Duration(sizes[1]), time.Duration(4 * sizes[2]), time.Duration(sizes[3])}
	}
	if share := sizes[2] / (n - sizes[0]); !(math.Abs(share-1.0/9) < 0.01) {
		t.Errorf("the slow rank has %.3f of the particles", share)
	}
}
