package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// denseCase makes the same guarded inputs for each level.
type denseCase struct {
	*testing.T
	rng    *rand.Rand
	odd    bool // some values are not ordinary numbers
	all    [][]float64
	checks []func()
}

func (c *denseCase) slice(n int) []float64 {
	specials := []float64{0, math.Copysign(0, -1), 1, 5e-324, 0x1p-1022, math.MaxFloat64, math.Inf(1), math.Inf(-1), math.NaN()}
	values := make([]float64, n)
	for i := range values {
		if values[i] = math.Ldexp(c.rng.NormFloat64(), c.rng.IntN(9)-4); c.odd && c.rng.IntN(1+n/4) == 0 {
			values[i] = specials[c.rng.IntN(len(specials))]
		}
	}
	values, check := fence(c, values, -1e30) // which also spoils the result of a kernel that reads it
	c.all, c.checks = append(c.all, values), append(c.checks, check)
	return values
}

func (c *denseCase) columns(count, n int) (columns [][]float64) {
	for range count {
		columns = append(columns, c.slice(n))
	}
	return columns
}

func TestDenseMatchesItsTwins(t *testing.T) {
	for name, run := range map[string]func(d Dense, c *denseCase, n, m int){
		"Multiply":  func(d Dense, c *denseCase, n, _ int) { d.Multiply(c.slice(n), c.slice(n), c.slice(n)) },
		"in place":  func(d Dense, c *denseCase, n, _ int) { v := c.slice(n); d.Multiply(v, v, v) },
		"Affine":    func(d Dense, c *denseCase, n, _ int) { d.Affine(c.slice(n), c.slice(n), 0.3, -1.7) },
		"AddScaled": func(d Dense, c *denseCase, n, _ int) { d.AddScaled(c.slice(n), 0.3, c.slice(n)) },
		"Rational":  func(d Dense, c *denseCase, n, _ int) { d.Rational(c.slice(n), c.slice(n), 0.3) },
		"Sum":       func(d Dense, c *denseCase, n, _ int) { c.slice(1)[0] = d.Sum(c.slice(n)) },
		"Dot":       func(d Dense, c *denseCase, n, _ int) { c.slice(1)[0] = d.Dot(c.slice(n), c.slice(n)) },
		"Dots":      func(d Dense, c *denseCase, n, m int) { d.Dots(c.slice(m), c.slice(n), c.columns(m, n)) },
		"Combine":   func(d Dense, c *denseCase, n, m int) { d.Combine(c.slice(n), 0.3, c.slice(m), c.columns(m, n)) },
		"Distances": func(d Dense, c *denseCase, n, m int) { d.Distances(c.slice(n), c.slice(m), c.columns(m, n)) },
		"Divide":    func(d Dense, c *denseCase, n, _ int) { d.Divide(c.slice(n), c.slice(n), c.slice(n)) },
		"Weighted":  func(d Dense, c *denseCase, n, _ int) { c.slice(1)[0] = d.Weighted(c.slice(n), c.slice(n), c.slice(n)) },
		"Moments": func(d Dense, c *denseCase, n, _ int) {
			out := c.slice(2)
			out[0], out[1] = d.Moments(c.slice(n), c.slice(n), 0.3, c.slice(n), c.slice(n))
		},
		"Bumps": func(d Dense, c *denseCase, n, m int) {
			c.slice(1)[0] = d.Bumps(c.slice(n), c.slice(n), c.slice(m), c.columns(m, n), c.slice(n), 0.3)
		},
		"Ridges": func(d Dense, c *denseCase, n, m int) {
			c.slice(1)[0] = d.Ridges(c.slice(n), c.slice(n), c.slice(m%4), c.columns(m%4, n), c.slice(m), c.columns(m, n), c.slice(n), 0.3)
		},
		"Log": func(d Dense, c *denseCase, n, m int) {
			x := c.slice(n)
			for i := m; i < n; i++ {
				x[i] = math.Abs(x[i])
			}
			d.Log(x)
		},
		"Least": func(d Dense, c *denseCase, n, m int) {
			a := c.slice(n)
			for i := range a {
				a[i] = []float64{a[i], math.Round(a[i] / 8), math.Abs(a[i]), math.Inf(1), math.NaN()}[min(m%6, 3+i/40+m%2, 4)]
			}
			if got, want := d.Least(a), leastGo(a); got != want {
				c.Fatalf("the least of %v is at %d, want %d", a, got, want)
			}
		},
		"Substitute": func(d Dense, c *denseCase, n, _ int) {
			rows, strips := make([][]float64, n%23), make([]Strip, n%23)
			for k := range rows {
				rows[k], strips[k] = c.slice(k+1), Strip(c.slice(len(Strip{})))
			}
			strips, check := fence(c, strips, Strip{3})
			d.Substitute(strips, rows)
			check()
			for k := range strips {
				c.all = append(c.all, strips[k][:])
			}
		},
	} {
		for seed := range 400 {
			n, m := seed%131, seed%11
			var want []float64
			for _, level := range Levels() {
				c := &denseCase{T: t, rng: rand.New(rand.NewPCG(uint64(seed), 0)), odd: seed%3 == 0}
				run(level.Dense(), c, n, m)
				for _, check := range c.checks {
					check()
				}
				if got := slices.Concat(c.all...); level == Go {
					want = got
				} else if !slices.EqualFunc(got, want, sameFloat) {
					t.Fatalf("%s at %v differs from its twin, with length %d and %d columns", name, level, n, m)
				}
			}
		}
	}
}
