package problems

import (
	"math"

	"github.com/cenlmc/cenlmc/target"
)

// The cases here have their mass on a thin ridge, or against a constraint.

// arrhenius fits rates measured over only two kelvins. The prefactor follows the
// exponential of the energy, along a ridge some hundreds of times longer than it is wide.
func arrhenius(g grid) Case {
	const gasConstant = 8.314e-3 // in kJ/(mol K)
	return curve{
		name: "arrhenius", params: []target.Parameter{between("energy", 20, 100), unbounded("prefactor")},
		truth: []float64{52, 1e9}, points: 12, noise: 0.002, scales: []float64{1e10},
		basis: func(row, theta []float64, i int) float64 {
			row[0] = math.Exp(-theta[0] / (gasConstant * (299 + 2*float64(i)/11)))
			return 0
		},
	}.solve(simulator(17), intervals(0, 20, 51, 53, 100), g.axis(100, 20, 51, 53, 100))
}

// branchingRatios has three measured ratios that add up to over 1, which the model forbids.
// Given their sum, they are normal.
func branchingRatios(g grid) Case {
	const sd = 0.02
	measured := []float64{0.52, 0.36, 0.25}
	sum := measured[0] + measured[1] + measured[2]
	p := Problem{
		Name: "branching-ratios", Params: []target.Parameter{between("b1", 0, 1), between("b2", 0, 1), between("b3", 0, 1)},
		Density: func(x []float64) (total float64) {
			if x[0]+x[1]+x[2] > 1 {
				return math.Inf(-1)
			}
			for k, m := range measured {
				total += gauss(m, x[k], sd)
			}
			return total
		},
	}
	return solve(p, integrate(func(node []float64) atom {
		a := atom{logMass: gauss(node[0], sum, sd*math.Sqrt(3)), variance: repeat(sd*sd*2/3, 3)}
		for _, m := range measured {
			a.mean = append(a.mean, m+(node[0]-sum)/3)
		}
		return a
	}, g.axis(100, 0.7, 1)), intervals(0, 0, 0.45))
}

// massSquared fits the end of a spectrum whose data prefer a negative square of a mass.
func massSquared(g grid) Case {
	edges := []float64{0, 0.003, 0.1, 3}
	return curve{
		name: "mass-squared", params: []target.Parameter{between("m2", 0, 30), unbounded("strength"), unbounded("background")},
		truth: []float64{-0.5, 1, 2}, points: 30, noise: 0.3, scales: []float64{3, 5},
		basis: func(row, theta []float64, i int) float64 {
			below := 0.25 * float64(i-10)
			row[0], row[1] = 0, 1
			if below > 0 {
				row[0] = below * math.Sqrt(max(below*below-theta[0], 0))
			}
			return 0
		},
	}.solve(simulator(18), intervals(0, edges...), g.axis(200, append(edges, 30)...))
}
