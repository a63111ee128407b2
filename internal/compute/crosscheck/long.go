package crosscheck

import (
	"fmt"
	"math/rand/v2"
)

// NewLongSum makes an ensemble with Config.Single set, in which eight selected
// particles each have n − 8 terms of one sign. The terms are equal, so that the
// roundings of a running sum do not cancel. If lopsided, two of them are so large
// that a float32 sum which holds one absorbs the rest. Either is too much for such
// a sum from a few thousand particles on.
func NewLongSum(n, dim int, lopsided bool) Case {
	const queries = 8
	c, rng := NewCase(Cloud, n, dim, 0), rand.New(rand.NewPCG(0, 2))
	c.Name = fmt.Sprintf("a long sum, n=%d dim=%d lopsided=%t", n, dim, lopsided)
	c.Config.Single, c.Config.Eta, c.Config.R2 = true, 2*float64(dim), 1
	clear(c.W)
	for i := range n {
		c.Selected[i], c.F[i], c.State.Xi2[i] = i < queries, 1, 1
		if c.Selected[i] {
			c.F[i] = 0
		}
		for k := range dim {
			c.row(i)[k] = 1e-9 * rng.Float64()
			if c.Selected[i] {
				c.row(i)[k] = -0.5 - rng.Float64()
			}
		}
	}
	if lopsided && n > queries {
		c.F[queries], c.F[(queries+n)/2] = 0x1p25, 0x1p25
	}
	return c
}
