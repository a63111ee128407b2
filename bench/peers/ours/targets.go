//go:build unix

package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
	"github.com/cenlmc/cenlmc/target"
)

// startSD is that of every coordinate in the cold start, a normal about zero.
const startSD = 2

// benchmark is an unbounded target with known moments. targets.py has its twin.
type benchmark struct {
	problems.Problem
	data map[string]any // what the twin needs
}

// Start is the cold start of all the samplers.
func (benchmark) Start(x []float64, src rand.Source) {
	rng := rand.New(src)
	for k := range x {
		x[k] = startSD * rng.NormFloat64()
	}
}

func targets() []benchmark {
	named := func(name string, p problems.Problem) benchmark {
		p.Name = name
		return benchmark{Problem: p}
	}
	return append([]benchmark{
		named("gaussian-2", problems.Gaussian("", []float64{0, 0}, []float64{1, 2}, 0)),
		named("banana-2", problems.Banana()),
		named("donut-2", problems.Donut()),
		named("two-modes-2", problems.TwoModes()),
		regression(),
		named("student-8", problems.Student(8, 7)),
		named("skewed-10", problems.Skewed(10)),
		hierarchy(),
		named("ill-scaled-20", problems.IllScaled(20)),
	}, heldOut()...)
}

func unbounded(name string, dim int) problems.Problem {
	return problems.Problem{Name: name, Params: make([]target.Parameter, dim), Mean: make([]float64, dim), SD: make([]float64, dim)}
}

// regression is linear, with flat priors on five coefficients and on log σ. Its
// covariates are correlated, in their own units, and not centred.
func regression() benchmark {
	const rows, columns, freedom = 30, 5, 30 - 5
	rng := rand.New(rand.NewPCG(1, 1))
	xs, ys, design := make([][]float64, rows), make([]float64, rows), mat.NewDense(rows, columns, nil)
	for i := range xs {
		age, height := 45+12*rng.NormFloat64(), 1.7+0.1*rng.NormFloat64()
		xs[i] = []float64{1, age, height, 26*num.Square(height) + 0.2*(age-45) + 8*rng.NormFloat64(), float64(i % 2)}
		ys[i] = floats.Dot(xs[i], []float64{9, 0.06, -2, 0.05, -0.8}) + 0.9*rng.NormFloat64()
		design.SetRow(i, xs[i])
	}
	misfit := func(beta []float64) (total float64) {
		for i, y := range ys {
			total += num.Square(y - floats.Dot(xs[i], beta))
		}
		return total
	}
	p := unbounded("regression-6", columns+1)
	p.Density = func(x []float64) float64 {
		return -misfit(x[:columns])*math.Exp(-2*x[columns])/2 - rows*x[columns]
	}

	// The coefficients are a Student t about the least-squares fit, and σ² is an inverse gamma.
	var gram, inverse mat.Dense
	gram.Mul(design.T(), design)
	best := mat.NewVecDense(columns, p.Mean[:columns])
	if inverse.Inverse(&gram) != nil || best.SolveVec(design, mat.NewVecDense(rows, ys)) != nil {
		panic("the design is singular") // it is a constant
	}
	least := misfit(p.Mean[:columns])
	for k := range columns {
		p.SD[k] = math.Sqrt(inverse.At(k, k) * least / (freedom - 2))
	}
	p.Mean[columns] = (math.Log(least/2) - mathext.Digamma(freedom/2.0)) / 2
	p.SD[columns] = math.Sqrt(mathext.Zeta(2, freedom/2.0)) / 2
	return benchmark{p, map[string]any{"xs": xs, "ys": ys}}
}

// hierarchy is a meta-analysis in non-centred form: y_j is N(μ + τη_j, s_j²) with
// s_j known, η_j is N(0, 1), μ is N(0, 5²), and τ is half-Cauchy with scale 5.
// The parameters are the η_j, μ and log τ.
func hierarchy() benchmark {
	const groups, scale = 12, 5.0
	rng := rand.New(rand.NewPCG(2, 2))
	ys, sds := make([]float64, groups), make([]float64, groups)
	for j := range ys {
		sds[j] = 3 + 6*rng.Float64()
		ys[j] = 4 + 4*rng.NormFloat64() + sds[j]*rng.NormFloat64()
	}
	logPrior := func(logTau, tau float64) float64 { return logTau - math.Log1p(num.Square(tau/scale)) }
	p := unbounded("hierarchy-14", groups+2)
	p.Density = func(x []float64) float64 {
		mu, tau := x[groups], math.Exp(x[groups+1])
		total := num.Square(mu / scale)
		for j, y := range ys {
			total += num.Square(x[j]) + num.Square((y-mu-tau*x[j])/sds[j])
		}
		return logPrior(x[groups+1], tau) - total/2
	}

	// Given τ all else is normal, which leaves one integral for the trapezoidal rule.
	mass, second := 0.0, make([]float64, p.Dim())
	for logTau := -40.0; logTau < 10; logTau += 1.0 / 32 {
		tau := math.Exp(logTau)
		precision, pull, misfit := 1/num.Square(scale), 0.0, 0.0
		for j, y := range ys {
			variance := num.Square(sds[j]) + num.Square(tau)
			precision, pull, misfit = precision+1/variance, pull+y/variance, misfit+y*y/variance+math.Log(variance)
		}
		mu := pull / precision
		weight := math.Exp(logPrior(logTau, tau) - (misfit-mu*pull+math.Log(precision))/2)
		add := func(k int, mean, variance float64) {
			p.Mean[k] += weight * mean
			second[k] += weight * (num.Square(mean) + variance)
		}
		for j, y := range ys {
			gain := tau / (num.Square(sds[j]) + num.Square(tau))
			add(j, gain*(y-mu), 1-gain*tau+num.Square(gain)/precision)
		}
		add(groups, mu, 1/precision)
		add(groups+1, logTau, 0)
		mass += weight
	}
	for k := range second {
		p.Mean[k] /= mass
		p.SD[k] = math.Sqrt(second[k]/mass - num.Square(p.Mean[k]))
	}
	return benchmark{p, map[string]any{"ys": ys, "sds": sds}}
}
