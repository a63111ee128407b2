// Package crosscheck checks a Backend against the reference, on ensembles
// chosen to be awkward.
package crosscheck

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/cenlmc/cenlmc/ensemble"
)

// Shape is a kind of ensemble.
type Shape string

// The shapes.
const (
	Cloud      Shape = "cloud"      // a Gaussian
	Outliers   Shape = "outliers"   // a Gaussian with particles thrown as far as 1e300
	Duplicates Shape = "duplicates" // a few points, each many times
	Ties       Shape = "ties"       // a lattice, with many distances exactly η and R2
	NearTies   Shape = "near-ties"  // the same on a spacing that binary cannot hold
	Clusters   Shape = "clusters"   // clusters 1e-9 wide, about η and R2 apart
	Offset     Shape = "offset"     // a Gaussian 1e9 from the origin
	Line       Shape = "line"       // all but the last coordinate equal
)

// Shapes lists every Shape.
var Shapes = []Shape{Cloud, Outliers, Duplicates, Ties, NearTies, Clusters, Offset, Line}

// Case is one step's input.
type Case struct {
	Name     string
	Config   ensemble.Config
	State    ensemble.State
	W, F     []float64
	Selected []bool
}

// NewCase makes an ensemble of n ≥ 2 particles. One seed in four has R2 = +Inf.
func NewCase(shape Shape, n, dim int, seed uint64) Case {
	rng := rand.New(rand.NewPCG(seed, 0))
	scale := math.Sqrt(float64(dim))
	c := Case{
		Name: fmt.Sprintf("%s n=%d dim=%d seed=%d", shape, n, dim, seed),
		Config: ensemble.Config{
			N: n, Dim: dim, Seed: rng.Uint64(), StepSize: 0.1, Threads: 1 + rng.IntN(3),
			Pairs: true, Eta: scale * (0.05 + rng.Float64()), R2: scale * (0.3 + 1.5*rng.Float64()),
		},
		State: ensemble.State{Step: 1 + rng.IntN(100), X: make([]float64, n*dim), Xi2: make([]float64, n)},
		W:     make([]float64, n*dim), F: make([]float64, n), Selected: make([]bool, n),
	}
	share := []float64{0.05, 0.67, 1}[rng.IntN(3)]
	for i := range n {
		c.F[i], c.Selected[i] = 3*rng.NormFloat64(), rng.Float64() < share
		for k := range dim {
			xi := rng.NormFloat64()
			c.W[i*dim+k] = rng.NormFloat64()
			c.State.X[i*dim+k] = c.W[i*dim+k] + 0.45*xi
			c.State.Xi2[i] += xi * xi
		}
	}
	c.reshape(shape, rng)
	if seed%4 == 3 {
		c.Config.R2 = math.Inf(1)
	}
	return c
}

func (c *Case) reshape(shape Shape, rng *rand.Rand) {
	x, w, dim := c.State.X, c.W, c.Config.Dim
	switch shape {
	case Outliers:
		for range 1 + c.Config.N/20 {
			at, by := rng.IntN(len(x)), rng.NormFloat64()*[]float64{30, 1e4, 1e9, 1e17, 1e40, 1e300}[rng.IntN(6)]
			x[at] += by
			w[at] += by
		}
	case Duplicates:
		for i := range c.Config.N {
			from := rng.IntN(min(i+1, 7)) * dim
			copy(x[i*dim:], x[from:from+dim])
			copy(w[i*dim:], w[from:from+dim])
		}
	case Ties, NearTies, Clusters:
		spacing, jitter := 0.25, 0.0
		if shape != Ties {
			spacing = 0.1
		}
		if shape == Clusters {
			jitter = 1e-9
		}
		// Radii at which the squared distances of the lattice are dense.
		c.Config.Eta = spacing * math.Round(2*math.Sqrt(float64(dim)))
		c.Config.R2 = spacing * math.Round(3.5*math.Sqrt(float64(dim)))
		for at := range x {
			x[at] = spacing*math.Round(2*x[at]) + jitter*rng.NormFloat64()
			w[at] = spacing*math.Round(3*w[at]) + jitter*rng.NormFloat64()
		}
	case Offset:
		for at := range x {
			x[at] += 1e9
			w[at] += 1e9
		}
	case Line:
		for at := range x {
			if at%dim != dim-1 {
				x[at], w[at] = 1, -2
			}
		}
	}
}
