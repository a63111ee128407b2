package problems

import (
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cenlmc/cenlmc/target"
)

// The cases here are proper, but far from the start or from unit scale.

// gammaLaw is a gamma density, with the weights between the edges.
func gammaLaw(name, param string, shape, rate float64, edges ...float64) Case {
	law := distuv.Gamma{Alpha: shape, Beta: rate}
	c := Case{
		Problem: Problem{
			Name: name, Params: []target.Parameter{positive(param)}, Mean: []float64{law.Mean()}, SD: []float64{law.StdDev()},
			Density: func(x []float64) float64 { return law.LogProb(x[0]) },
		},
		Kurtosis: []float64{3 + law.ExKurtosis()}, Regions: intervals(0, edges...),
	}
	for i, r := range c.Regions {
		c.Regions[i].Weight = law.CDF(r.High) - law.CDF(r.Low)
	}
	return c
}

// sparseGamma is a vague prior over hundreds of decades. About 2.4% of its mass is below
// the least float64, and its kurtosis of 1,203 makes its sd hard to estimate.
func sparseGamma() Case { return gammaLaw("sparse-gamma", "x", 0.005, 1, 1e-100, 1e-10, 0.01, 100) }

// decayConstant is the rate of 40 decays in 8e18 atom-seconds.
func decayConstant() Case { return gammaLaw("decay-constant", "lambda", 40, 8e18, 0, 4e-18) }

// solarMass is a star's mass in kilograms.
func solarMass() Case {
	const mean, sd = 2e30, 1e28
	p := Problem{Name: "solar-mass", Params: []target.Parameter{unbounded("m")}, Density: func(x []float64) float64 {
		return gauss(x[0], mean, sd)
	}}
	return solve(p, []atom{{0, []float64{mean}, []float64{sd * sd}}}, intervals(0, 0, mean-2*sd))
}

// flareDate is the Julian date of the peak of a flare, which is known beforehand to a day.
func flareDate(g grid) Case {
	const night = 2460310.5
	return curve{
		name: "flare-date", params: []target.Parameter{unbounded("date"), unbounded("peak"), unbounded("quiet")},
		truth: []float64{night + 0.37, 900, 4000}, points: 60, noise: 60, scales: []float64{2000, 1e4},
		prior: func(theta []float64) float64 { return gauss(theta[0], night, 1) },
		basis: func(row, theta []float64, i int) float64 {
			row[0], row[1] = bump((night-theta[0]+0.05*float64(i-30))/0.15), 1
			return 0
		},
	}.solve(simulator(16), intervals(0, night+0.2, night+0.5), g.axis(100, night-8, night+0.2, night+0.5, night+8))
}
