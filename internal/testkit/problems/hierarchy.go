package problems

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/target"
)

// hierarchies returns centred models of group means. Where the groups differ by less
// than their errors, there is mass in the neck of the funnel.
func hierarchies(g grid) []Case {
	return []Case{
		hierarchy{name: "trials-neck", groups: 10, spread: 0.3, unit: 1}.solve(g, simulator(12)),
		hierarchy{name: "farms-no-neck", groups: 12, spread: 4, unit: 1}.solve(g, simulator(13)),
		hierarchy{name: "prices-neck", groups: 6, spread: 0.5, centre: 4e5, unit: 2e4}.solve(g, simulator(14)),
		hierarchy{name: "clocks-no-neck", groups: 7, spread: 4, centre: 3e-6, unit: 1e-7}.solve(g, simulator(15)),
	}
}

// hierarchy has y ~ N(θ, error), θ ~ N(μ, τ), μ ~ N(centre, 10 units) and a half-normal τ of 4 units.
type hierarchy struct {
	name         string
	groups       int
	spread       float64 // the true τ, in units
	centre, unit float64 // the errors are near one unit
}

func (h hierarchy) solve(g grid, rng *rand.Rand) Case {
	params := []target.Parameter{positive("tau"), unbounded("mu")}
	var ys, errs []float64
	for j := range h.groups {
		errs = append(errs, h.unit*(0.6+0.8*rng.Float64()))
		ys = append(ys, h.centre+h.unit*(2+h.spread*rng.NormFloat64())+errs[j]*rng.NormFloat64())
		params = append(params, unbounded(fmt.Sprintf("theta[%d]", j+1)))
	}
	prior := func(tau, mu float64) float64 { return gauss(tau, 0, 4*h.unit) + gauss(mu, h.centre, 10*h.unit) }
	p := Problem{Name: h.name, Params: params, Density: func(x []float64) float64 {
		total := prior(x[0], x[1])
		for j, theta := range x[2:] {
			total += gauss(theta, x[1], x[0]) + gauss(ys[j], theta, errs[j])
		}
		return total
	}}
	// Given τ, all else is normal.
	given := func(node []float64) atom {
		tau := node[0]
		precision := 1 / num.Square(10*h.unit)
		mu := h.centre * precision
		for j, y := range ys {
			w := 1 / (tau*tau + errs[j]*errs[j])
			precision, mu = precision+w, mu+w*y
		}
		mu /= precision
		a := atom{prior(tau, mu) + math.Log(2*math.Pi/precision)/2, []float64{tau, mu}, []float64{0, 1 / precision}}
		for j, y := range ys {
			sd := math.Hypot(tau, errs[j])
			pooling := num.Square(errs[j] / sd)
			a.logMass += gauss(y, mu, sd)
			a.mean, a.variance = append(a.mean, y+pooling*(mu-y)), append(a.variance, pooling*(tau*tau+pooling/precision))
		}
		return a
	}
	edges := []float64{0, 0.03 * h.unit, 0.15 * h.unit, 3 * h.unit, 40 * h.unit}
	return solve(p, integrate(given, g.axis(60, edges...)), intervals(0, edges...))
}
