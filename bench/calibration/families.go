package main

import (
	"math"
	"math/rand/v2"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/target"
)

// density is a log density, up to a constant.
type density func(x []float64) float64

// family is a prior and a law of data.
type family struct {
	name   string
	params []target.Parameter
	prior  density

	// simulate draws parameters from the prior, and data given them.
	simulate func(rng *rand.Rand) (truth []float64, likelihood density)
}

func families() []family { return []family{regression(), doseResponse(), signs()} }

func normal(x, mean, sd float64) float64 { return -num.Square((x-mean)/sd)/2 - math.Log(sd) }

// regression is a line with an uncentred covariate, and noise of an unknown, log-normal sd.
func regression() family {
	return family{
		name:   "regression",
		params: []target.Parameter{{Name: "intercept"}, {Name: "slope"}, {Name: "sigma", Lower: new(0.0)}},
		prior: func(x []float64) float64 {
			return normal(x[0], 0, 10) + normal(x[1], 0, 2) + normal(math.Log(x[2]), 0, 0.7) - math.Log(x[2])
		},
		simulate: func(rng *rand.Rand) ([]float64, density) {
			truth := []float64{10 * rng.NormFloat64(), 2 * rng.NormFloat64(), math.Exp(0.7 * rng.NormFloat64())}
			var us, ys [12]float64
			for i := range ys {
				us[i] = 5 + rng.NormFloat64()
				ys[i] = truth[0] + truth[1]*us[i] + truth[2]*rng.NormFloat64()
			}
			return truth, func(x []float64) (total float64) {
				for i, y := range ys {
					total += normal(y, x[0]+x[1]*us[i], x[2])
				}
				return total
			}
		},
	}
}

// doseResponse is a logistic curve through few subjects, whose posterior is skewed.
func doseResponse() family {
	return family{
		name:   "dose response",
		params: []target.Parameter{{Name: "midpoint"}, {Name: "steepness", Lower: new(0.0)}},
		prior:  func(x []float64) float64 { return normal(x[0], 0, 1) + normal(math.Log(x[1]), 0, 0.5) - math.Log(x[1]) },
		simulate: func(rng *rand.Rand) ([]float64, density) {
			truth := []float64{rng.NormFloat64(), math.Exp(0.5 * rng.NormFloat64())}
			var doses, responses [20]float64 // a response is 1 or −1
			for i := range doses {
				doses[i] = 6*rng.Float64() - 3
				responses[i] = math.Copysign(1, 1/(1+math.Exp(-truth[1]*(doses[i]-truth[0])))-rng.Float64())
			}
			return truth, func(x []float64) (total float64) {
				for i, dose := range doses {
					total -= math.Log1p(math.Exp(-responses[i] * x[1] * (dose - x[0])))
				}
				return total
			}
		},
	}
}

// signs measures the squares of two couplings, and roughly their sum. So there are up
// to four modes, whose weights depend on the data.
func signs() family {
	return family{
		name:   "uncertain signs",
		params: []target.Parameter{{Name: "g1"}, {Name: "g2"}},
		prior:  func(x []float64) float64 { return normal(x[0], 0.5, 2) + normal(x[1], 0, 2) },
		simulate: func(rng *rand.Rand) ([]float64, density) {
			g1, g2 := 0.5+2*rng.NormFloat64(), 2*rng.NormFloat64()
			first, second, sum := g1*g1+0.3*rng.NormFloat64(), g2*g2+0.3*rng.NormFloat64(), g1+g2+3*rng.NormFloat64()
			return []float64{g1, g2}, func(x []float64) float64 {
				return normal(first, x[0]*x[0], 0.3) + normal(second, x[1]*x[1], 0.3) + normal(sum, x[0]+x[1], 3)
			}
		},
	}
}
