package problems

import (
	"math"

	"github.com/cenlmc/cenlmc/target"
)

// The cases here have components that can be exchanged. The right answer has every labelling.

// layouts returns c, which lists its parameters by kind, and c in the order of its
// components, each with and without names.
func layouts(c Case, byComponent ...int) []Case {
	other := c.arranged(c.Name+"-by-component", byComponent...)
	c.Name += "-by-kind"
	return []Case{c, c.unnamed(), other, other.unnamed()}
}

// doublets fits two spectral lines of unequal heights on a continuum.
func doublets(g grid) []Case {
	position := g.axis(10, 580, 585.7, 586.3, 593.1, 593.9, 600)
	return layouts(curve{
		name: "doublet",
		params: []target.Parameter{
			between("centre1", 580, 600), between("centre2", 580, 600), unbounded("height1"), unbounded("height2"), unbounded("continuum"),
		},
		truth: []float64{586, 593.5, 3, 1.5, 1}, points: 80, noise: 0.2, scales: []float64{5, 5, 5},
		basis: func(row, theta []float64, i int) float64 {
			at := 580 + float64(i)/4
			row[0], row[1], row[2] = bump((at-theta[0])/0.5), bump((at-theta[1])/0.5), 1
			return 0
		},
	}.solve(simulator(10), intervals(0, 580, 590, 600), position, position), 0, 2, 1, 3, 4)
}

// shares fits counts from two Poisson populations. An exchange turns the share into its complement.
func shares(g grid) []Case {
	rng := simulator(11)
	var tally [64]float64 // how often each count was seen
	for range 150 {
		rate, count := 15.0, 0
		if rng.Float64() < 0.25 {
			rate = 3
		}
		for t := rng.ExpFloat64(); t < rate; t += rng.ExpFloat64() {
			count++
		}
		tally[count]++
	}
	p := Problem{
		Name: "share", Params: []target.Parameter{between("rate1", 0, 40), between("rate2", 0, 40), between("share", 0, 1)},
		Density: func(x []float64) (total float64) {
			first, second := x[2]*math.Exp(-x[0]), (1-x[2])*math.Exp(-x[1])
			for count, seen := range tally {
				if seen > 0 {
					total += seen * math.Log(first+second)
				}
				first, second = first*x[0]/float64(count+1), second*x[1]/float64(count+1)
			}
			return total
		},
	}
	rate := g.axis(5, 0, 2, 5, 13, 17, 40)
	return layouts(direct(p, intervals(2, 0, 0.5, 1), rate, rate, g.axis(8, 0, 0.5, 1)), 2, 0, 1)
}
