package crosscheck

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// Strain turns a Cloud into an ensemble that float64 sums well, and a careless float32 does not.
type Strain struct {
	Name  string
	apply func(*Case, *rand.Rand)
}

// Strains lists every Strain.
var Strains = []Strain{
	{"x offset by 1e9", func(c *Case, _ *rand.Rand) { c.rescale(0.1/c.Config.Eta, 1); c.shift(c.Config.N, 1e9, 0) }},
	{"f offset by 1e12", func(c *Case, _ *rand.Rand) { c.shift(c.Config.N, 0, 1e12) }},
	{"a mode 1e12 away in x", func(c *Case, _ *rand.Rand) { c.shift(c.Config.N/2, 1e12, 0) }},
	{"a mode 1e14 higher in f", func(c *Case, _ *rand.Rand) { c.shift(c.Config.N/2, 100, 1e14) }},
	scaled(1e30, 1e-30), scaled(1e-30, 1e30), scaled(1e30, 1e30), scaled(1e-30, 1e-30),
	scaled(1e100, 1), scaled(1e-100, 1), scaled(1, 1e100), scaled(1, 1e-100),
	scaled(1e100, 1e100), scaled(1e-100, 1e-100), scaled(1e140, 1e200), scaled(1e-140, 1e-200),
	crowded(1e-9), crowded(1e-20), crowded(1e-30), crowded(1e-100),
	{"pairs within an ulp of η or R2", onTheEdge},
	{"weights that overflow, by h", func(c *Case, _ *rand.Rand) { c.Config.StepSize *= math.Pow(1e120, 2/float64(c.Config.Dim)) }},
	{"weights that underflow, by h", func(c *Case, _ *rand.Rand) { c.Config.StepSize *= math.Pow(1e-120, 2/float64(c.Config.Dim)) }},
	{"weights that overflow, by |ξ|²", weighted(func(*Case, int, *rand.Rand) float64 { return 300 })},
	{"weights spread over 1e130", weighted(func(_ *Case, _ int, rng *rand.Rand) float64 { return 300 * rng.Float64() })},
	{"a heavy half of space", weighted(func(c *Case, i int, _ *rand.Rand) float64 {
		return 100 + math.Copysign(100, c.State.X[i*c.Config.Dim])
	})},
	// Between two heavy particles δf is zero, so their forces come from the light ones.
	{"heavy particles with equal f", weighted(func(c *Case, i int, _ *rand.Rand) float64 {
		if i%2 == 0 {
			c.F[i] = 1
		}
		return 150 * float64(1-i%2)
	})},
	{"one f of 1e100", func(c *Case, _ *rand.Rand) { c.F[0] = 1e100; clear(c.row(0)); clear(num.Row(c.W, c.Config.Dim, 0)) }},
	{"f within ulps of two values", func(c *Case, rng *rand.Rand) {
		for i := range c.F {
			c.F[i] = math.Copysign(math.Pi, c.State.X[i*c.Config.Dim]) + 0x1p-51*float64(rng.IntN(5))
		}
	}},
	{"f that falls to 1e-90", func(c *Case, _ *rand.Rand) {
		for i := range c.F {
			c.F[i] *= math.Pow(1e-30, min(3, 2*math.Abs(c.State.X[i*c.Config.Dim])))
		}
	}},
}

// NewStrainedCase makes an ensemble of n ≥ 2 particles, with Config.Single set.
// One seed in four has R2 = +Inf.
func NewStrainedCase(s Strain, n, dim int, seed uint64) Case {
	c := NewCase(Cloud, n, dim, seed)
	c.Name, c.Config.Single = fmt.Sprintf("%s, n=%d dim=%d seed=%d", s.Name, n, dim, seed), true
	// Radii at which most particles have terms, in any dimension.
	reach := math.Sqrt(2*float64(dim)) - 1
	c.Config.Eta = reach
	if !math.IsInf(c.Config.R2, 1) {
		c.Config.R2 = 1.2 * reach
	}
	for i := range c.Selected {
		c.Selected[i] = c.Selected[i] || i%3 == 0
	}
	s.apply(&c, rand.New(rand.NewPCG(seed, 1)))
	return c
}

func (c *Case) row(i int) []float64 { return num.Row(c.State.X, c.Config.Dim, i) }

// rescale changes the units of x and of f. The weights stay as they were.
func (c *Case) rescale(x, f float64) {
	for at := range c.W {
		c.State.X[at] *= x
		c.W[at] *= x
	}
	for i := range c.F {
		c.F[i] *= f
	}
	c.Config.Eta, c.Config.R2, c.Config.StepSize = c.Config.Eta*x, c.Config.R2*x, c.Config.StepSize*x*x
}

// shift adds to the coordinates and to f of the first n particles.
func (c *Case) shift(n int, x, f float64) {
	for at := range n * c.Config.Dim {
		c.State.X[at] += x
		c.W[at] += x
	}
	for i := range n {
		c.F[i] += f
	}
}

func scaled(x, f float64) Strain {
	return Strain{fmt.Sprintf("x times %g and f times %g", x, f), func(c *Case, _ *rand.Rand) { c.rescale(x, f) }}
}

// crowded puts particles in fours: two at one point, and two some gap·η from it.
// Float64 holds the smallest gaps only near zero, so the first coordinate shrinks too.
func crowded(gap float64) Strain {
	return Strain{fmt.Sprintf("duplicates, and pairs %g η apart", gap), func(c *Case, rng *rand.Rand) {
		for i := range c.Config.N {
			first := i - i%4
			c.row(i)[0] *= 1e9 * gap
			copy(c.row(i), c.row(first))
			copy(num.Row(c.W, c.Config.Dim, i), num.Row(c.W, c.Config.Dim, first))
			for k := 0; i%4 > 1 && k < c.Config.Dim; k++ {
				c.row(i)[k] += gap * c.Config.Eta * rng.NormFloat64()
			}
		}
	}}
}

// onTheEdge puts every second particle at the radius from the one before, to
// within rounding, in x or in w, and well within the other radius.
func onTheEdge(c *Case, rng *rand.Rand) {
	dim, direction := c.Config.Dim, make([]float64, c.Config.Dim)
	for i := 1; i < c.Config.N; i += 2 {
		for k := range direction {
			direction[k] = rng.NormFloat64()
		}
		length, x, w := norm(direction), c.Config.Eta, 0.0
		if i%4 == 3 && !math.IsInf(c.Config.R2, 1) {
			x, w = c.Config.Eta/2, c.Config.R2
		}
		for k, d := range direction {
			c.State.X[i*dim+k] = c.State.X[(i-1)*dim+k] + x*(d/length)
			c.W[i*dim+k] = c.W[(i-1)*dim+k] + w*(d/length)
		}
	}
}

// weighted multiplies the weight of each particle by the exponential of more.
func weighted(more func(c *Case, i int, rng *rand.Rand) float64) func(*Case, *rand.Rand) {
	return func(c *Case, rng *rand.Rand) {
		for i := range c.State.Xi2 {
			c.State.Xi2[i] += 2 * more(c, i, rng)
		}
	}
}
