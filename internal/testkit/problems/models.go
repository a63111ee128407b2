package problems

import (
	"math"
	"math/rand/v2"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// Models returns common kinds of posterior, on simulated data. Their answers are not known.
func Models() []Problem {
	rng := rand.New(rand.NewPCG(1, 2))
	return []Problem{
		regression("regression-wide-6", rng, 5, 300, 1e4), regression("regression-11", rng, 10, 500, 1),
		regression("regression-16", rng, 15, 60, 1), logistic(rng, 12, 150), autoregression(rng), garch(rng), predatorPrey(rng), groups(rng, 20),
	}
}

// design returns rows of a constant and covariates that are correlated and not centred.
func design(rng *rand.Rand, columns, rows int) [][]float64 {
	xs := make([][]float64, rows)
	for i := range xs {
		xs[i] = []float64{1}
		for k, shared := 1, rng.NormFloat64(); k < columns; k++ {
			xs[i] = append(xs[i], math.Pow(3, float64(k%4-1))*(float64(k%3)+shared+rng.NormFloat64()))
		}
	}
	return xs
}

func dot(a, b []float64) (total float64) {
	for k, v := range a {
		total += v * b[k]
	}
	return total
}

// linear has flat priors on the coefficients, which come before the sd.
func linear(name string, xs [][]float64, ys []float64) Problem {
	return Problem{Name: name, Params: bounds(strings.Repeat("r", len(xs[0])) + "p"), Density: func(x []float64) float64 {
		sd, misfit := x[len(x)-1], 0.0
		for i, y := range ys {
			misfit += num.Square(y - dot(xs[i], x))
		}
		return -misfit/(2*sd*sd) - float64(len(ys))*math.Log(sd)
	}}
}

func regression(name string, rng *rand.Rand, columns, rows int, unit float64) Problem {
	xs, ys, truth := design(rng, columns, rows), make([]float64, rows), make([]float64, columns)
	for k := range truth {
		truth[k] = rng.NormFloat64()
	}
	for i := range ys {
		ys[i] = unit * (dot(xs[i], truth) + 0.5*rng.NormFloat64())
	}
	return linear(name, xs, ys)
}

func autoregression(rng *rand.Rand) Problem {
	series, xs := make([]float64, 5), [][]float64(nil)
	for t := range 200 {
		xs = append(xs, append([]float64{1}, series[t:]...))
		series = append(series, dot(xs[t], []float64{0.1, -0.3, 0, 0.1, 0.4, 0.7})+0.15*rng.NormFloat64())
	}
	return linear("ar-7", xs, series[5:])
}

func logistic(rng *rand.Rand, columns, rows int) Problem {
	xs, signs := design(rng, columns, rows), make([]float64, rows)
	for i, x := range xs {
		signs[i] = math.Copysign(1, 1/(1+math.Exp(1+x[2]/3-x[1]))-rng.Float64())
	}
	return Problem{Name: "logistic-12", Params: free(columns), Density: func(x []float64) float64 {
		total := -dot(x, x) / 50
		for i, sign := range signs {
			total -= logAddExp(0, -sign*dot(xs[i], x))
		}
		return total
	}}
}

// garch is GARCH(1, 1), with its stationarity written as a wall.
func garch(rng *rand.Rand) Problem {
	ys, variance := make([]float64, 200), 0.25
	for t := range ys {
		ys[t] = 5 + math.Sqrt(variance)*rng.NormFloat64()
		variance = 1.5 + 0.55*num.Square(ys[t]-5) + 0.3*variance
	}
	return Problem{Name: "garch-4", Params: bounds("rpuu"), Density: func(x []float64) float64 {
		if x[2]+x[3] >= 1 {
			return math.Inf(-1)
		}
		total, variance := 0.0, 0.25
		for _, y := range ys {
			total -= (num.Square(y-x[0])/variance + math.Log(variance)) / 2
			variance = x[1] + x[2]*num.Square(y-x[0]) + x[3]*variance
		}
		return total
	}}
}

// predatorPrey is the Lotka–Volterra equations: four rates, two starting
// populations and two errors. Wrong periods make many poor modes.
func predatorPrey(rng *rand.Rand) Problem {
	const years, steps = 21, 5
	solve := func(x []float64) (logs [years][2]float64) {
		u, v := math.Log(x[4]), math.Log(x[5])
		for year := range logs {
			logs[year] = [2]float64{u, v}
			for range steps { // leapfrog, since the equations are Hamiltonian in the logs
				u += (x[0] - x[1]*math.Exp(v)) / (2 * steps)
				v += (x[3]*math.Exp(u) - x[2]) / steps
				u += (x[0] - x[1]*math.Exp(v)) / (2 * steps)
			}
		}
		return logs
	}
	seen := solve([]float64{0.55, 0.028, 0.8, 0.024, 34, 5.9})
	for year := range seen {
		seen[year] = [2]float64{seen[year][0] + 0.25*rng.NormFloat64(), seen[year][1] + 0.25*rng.NormFloat64()}
	}
	return Problem{Name: "lotka-volterra-8", Params: bounds("pppppppp"), Density: func(x []float64) float64 {
		total, logs := 0.0, solve(x)
		for k := range 2 {
			total += normal(x[2*k], 1, 0.5) + normal(x[2*k+1], 0.05, 0.05)
			total += normal(math.Log(x[4+k]), math.Log(10), 1) + normal(math.Log(x[6+k]), -1, 1) - math.Log(x[4+k]*x[6+k])
			for year := range logs {
				total -= num.Square((seen[year][k]-logs[year][k])/x[6+k]) / 2
			}
			total -= years * math.Log(x[6+k])
		}
		if math.IsNaN(total) {
			return math.Inf(-1)
		}
		return total
	}}
}

// groups is a hierarchy in centred form: the mean of each group, their mean and
// sd, and the sd within a group.
func groups(rng *rand.Rand, count int) Problem {
	ys := make([][]float64, count)
	for j := range ys {
		mean := 1.5 + 0.8*rng.NormFloat64()
		for range 2 + j%7 {
			ys[j] = append(ys[j], mean+0.7*rng.NormFloat64())
		}
	}
	return Problem{Name: "groups-23", Params: bounds(strings.Repeat("r", count+1) + "pp"), Density: func(x []float64) float64 {
		mean, between, within := x[count], x[count+1], x[count+2]
		total := normal(mean, 0, 10) + cauchy(between, 2.5) + cauchy(within, 2.5)
		for j, group := range ys {
			total += normal(x[j], mean, between) - float64(len(group))*math.Log(within)
			for _, y := range group {
				total -= num.Square((y-x[j])/within) / 2
			}
		}
		return total
	}}
}
