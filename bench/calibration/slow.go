package main

import (
	"math"
	"math/rand/v2"

	"github.com/cenlmc/cenlmc/target"
)

// slowFamilies take seconds for each replication, and so are left out by default.
func slowFamilies() []family { return []family{hierarchy(), aliases()} }

// hierarchy has four group means, centred, and often mass in the neck of its funnel.
func hierarchy() family {
	return family{
		name: "centred hierarchy",
		params: []target.Parameter{
			{Name: "mu"}, {Name: "tau", Lower: new(0.0)}, {Name: "theta[1]"}, {Name: "theta[2]"}, {Name: "theta[3]"}, {Name: "theta[4]"},
		},
		prior: func(x []float64) float64 {
			total := normal(x[0], 0, 5) + normal(x[1], 0, 2)
			for _, theta := range x[2:] {
				total += normal(theta, x[0], x[1])
			}
			return total
		},
		simulate: func(rng *rand.Rand) ([]float64, density) {
			truth := []float64{5 * rng.NormFloat64(), 2 * math.Abs(rng.NormFloat64())}
			var ys [4]float64
			for j := range ys {
				truth = append(truth, truth[0]+truth[1]*rng.NormFloat64())
				ys[j] = truth[2+j] + rng.NormFloat64()
			}
			return truth, func(x []float64) (total float64) {
				for j, y := range ys {
					total += normal(y, x[2+j], 1)
				}
				return total
			}
		},
	}
}

// aliases is a sinusoid seen at nearly even times, so that its frequency has up to four modes of unequal weight.
func aliases() family {
	wave := func(x []float64, t float64) float64 {
		sin, cos := math.Sincos(2 * math.Pi * x[0] * t)
		return x[1]*sin + x[2]*cos
	}
	return family{
		name:   "aliased sinusoid",
		params: []target.Parameter{{Name: "frequency", Lower: new(0.0), Upper: new(2.0)}, {Name: "sine"}, {Name: "cosine"}},
		prior:  func(x []float64) float64 { return normal(x[1], 0, 1.5) + normal(x[2], 0, 1.5) },
		simulate: func(rng *rand.Rand) ([]float64, density) {
			truth := []float64{2 * rng.Float64(), 1.5 * rng.NormFloat64(), 1.5 * rng.NormFloat64()}
			var ts, ys [12]float64
			for i := range ys {
				ts[i] = float64(i-6) + 0.015*rng.NormFloat64()
				ys[i] = wave(truth, ts[i]) + 0.5*rng.NormFloat64()
			}
			return truth, func(x []float64) (total float64) {
				for i, y := range ys {
					total += normal(y, wave(x, ts[i]), 0.5)
				}
				return total
			}
		},
	}
}
