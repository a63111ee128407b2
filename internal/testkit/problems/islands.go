package problems

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/target"
)

// The cases here have separate modes, by construction or by a symmetry of signs.

func fourModes() Case {
	return islands("four-modes-8", simulator(6), 8, repeat(0.25, 4), repeat(0.3, 4))
}

func unequalModes() Case {
	return islands("unequal-modes-5", simulator(7), 5, []float64{0.1, 0.6, 0.3}, []float64{0.15, 0.5, 0.3})
}

// islands is a mixture of round normals in the box ±10, each at least six sds from its
// walls. They are evenly spaced in the first parameter, and scattered in the others.
func islands(name string, rng *rand.Rand, dim int, weights, sds []float64) Case {
	var atoms []atom
	var regions []Region
	width := 14 / float64(len(weights))
	for m, weight := range weights {
		low := -7 + width*float64(m)
		centre := []float64{low + width/2}
		for range dim - 1 {
			centre = append(centre, 14*rng.Float64()-7)
		}
		atoms = append(atoms, atom{math.Log(weight), centre, repeat(num.Square(sds[m]), dim)})
		regions = append(regions, intervals(0, low, low+width)...)
	}
	p := Problem{Name: name, Density: func(x []float64) float64 {
		terms := make([]float64, len(atoms))
		for m, a := range atoms {
			terms[m] = a.logMass + float64(dim)*gauss(0, 0, sds[m]) - num.Square(floats.Distance(x, a.mean, 2)/sds[m])/2
		}
		return floats.LogSumExp(terms)
	}}
	for range dim {
		p.Params = append(p.Params, between("", -10, 10))
	}
	return solve(p, atoms, regions)
}

// interference is a rate that is the square of a sum of two amplitudes, so that their
// signs can change together. The prior of one favours a sign.
func interference(g grid) Case {
	return curve{
		name: "interference", params: []target.Parameter{unbounded("g1"), unbounded("g2"), unbounded("background")},
		truth: []float64{2.5, -1.2, 1}, points: 20, noise: 0.8, scales: []float64{3},
		prior: func(theta []float64) float64 { return gauss(theta[0], 1, 3) + gauss(theta[1], 0, 3) },
		basis: func(row, theta []float64, i int) float64 {
			row[0] = 1
			return num.Square(theta[0] + theta[1]*math.Cos(math.Pi*float64(i)/19))
		},
	}.solve(simulator(8), intervals(0, 0, 5), g.axis(30, -5, 0, 5), g.axis(30, -3, 0, 3))
}

// fiveSigns has five couplings of which only the squares are measured, and so 32 modes.
func fiveSigns(g grid) Case {
	rng := simulator(9)
	all := Case{Problem: Problem{Name: "five-signs"}}
	var factors []Case
	for k, truth := range []float64{1, 3, 2, 4, 1.5} {
		measured := truth*truth + 0.2*rng.NormFloat64()
		c := direct(Problem{Params: []target.Parameter{unbounded(fmt.Sprint("c", k+1))}, Density: func(x []float64) float64 {
			return gauss(measured, x[0]*x[0], 0.2) + gauss(x[0], 0, 3)
		}}, intervals(0, 0, 6), g.axis(300, -6, 0, 6))
		c.Regions[0].Param = k
		all.Params, all.Regions = append(all.Params, c.Params...), append(all.Regions, c.Regions...)
		all.Mean, all.SD, all.Kurtosis = append(all.Mean, c.Mean...), append(all.SD, c.SD...), append(all.Kurtosis, c.Kurtosis...)
		all.LogZ, factors = all.LogZ+c.LogZ, append(factors, c)
	}
	all.Density = func(x []float64) (total float64) {
		for k, c := range factors {
			total += c.Density(x[k : k+1])
		}
		return total
	}
	return all
}
