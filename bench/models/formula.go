package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cenlmc/cenlmc/internal/model/formula"
)

const rows = 1000

var x, y, outcome = simulate()

func simulate() (x, y, outcome []float64) {
	random := rand.New(rand.NewPCG(3, 4))
	for range rows {
		v := random.NormFloat64()
		x, y = append(x, v), append(y, 1+2*v+random.NormFloat64())
		outcome = append(outcome, float64(random.IntN(2)))
	}
	return x, y, outcome
}

// The hand-written peers make one pass over the data, with all else outside the loop.

func linear(p []float64) float64 {
	a, b, sigma := p[0], p[1], p[2]
	squares, y := 0.0, y[:len(x)]
	for i, x := range x {
		r := y[i] - a - b*x
		squares += r * r
	}
	return -0.5*squares/(sigma*sigma) - rows*(math.Log(sigma)+math.Log(2*math.Pi)/2) -
		math.Log(2.5*math.Pi*(1+sigma*sigma/6.25))
}

func linearGradient(dst, p []float64) {
	a, b, sigma := p[0], p[1], p[2]
	var sum, moment, squares float64
	y := y[:len(x)]
	for i, x := range x {
		r := y[i] - a - b*x
		sum, moment, squares = sum+r, moment+r*x, squares+r*r
	}
	v := sigma * sigma
	dst[0], dst[1], dst[2] = sum/v, moment/v, (squares/v-rows)/sigma-2*sigma/(6.25+v)
}

func twoPredictors(p []float64) float64 {
	a, b, sigma := p[0], p[1], p[2]
	squares, y, z := 0.0, y[:len(x)], outcome[:len(x)]
	for i, x := range x {
		r := y[i] - a - b*x - a*z[i]
		squares += r * r
	}
	return -0.5*squares/(sigma*sigma) - rows*(math.Log(sigma)+math.Log(2*math.Pi)/2)
}

func logistic(p []float64) float64 {
	sum := 0.0
	for i, x := range x {
		eta := p[0] + p[1]*x
		sum += outcome[i]*eta - math.Log1p(math.Exp(eta))
	}
	return sum
}

func mixture(p []float64) float64 {
	a, b, sigma := p[0], p[1], p[2]
	sum, k := 0.0, -0.5/(sigma*sigma)
	for _, y := range y {
		u, v := k*(y+a)*(y+a), k*(y-b)*(y-b)
		sum += max(u, v) + math.Log1p(math.Exp(-math.Abs(u-v)))
	}
	return sum - rows*(math.Log(sigma)+math.Log(2*math.Pi)/2)
}

func benchFormulas(string) {
	const regression = "sum(normal(y, a + b*x, sigma)) + cauchy(sigma, 0, 2.5)"
	value := func(f func([]float64) float64) func(dst, p []float64) {
		return func(dst, p []float64) { dst[0] = f(p) }
	}
	fmt.Println("| Formula on 1,000 rows | Formula, µs | Hand-written Go, µs | Ratio |\n|---|--:|--:|--:|")
	compare("linear regression", regression, 1, value(linear))
	compare("its gradient", regression, 3, linearGradient)
	compare("with two predictors", "sum(normal(y, a + b*x + a*outcome, sigma))", 1, value(twoPredictors))
	compare("logistic regression", "sum(bernoulli(outcome, inv_logit(a + b*x)))", 1, value(logistic))
	compare("mixture of two normals", "sum(logaddexp(normal(y, -a, sigma), normal(y, b, sigma)))", 1, value(mixture))
	fmt.Println()
}

// compare times the value if width is 1, and else the gradient.
func compare(name, logp string, width int, peer func(dst, p []float64)) {
	const n, dim = 500, 3
	program := must(must(formula.Parse(logp, nil)).Compile(
		[]formula.Parameter{{Name: "a", Size: 1}, {Name: "b", Size: 1}, {Name: "sigma", Size: 1}},
		map[string]formula.Data{"x": {Values: x}, "y": {Values: y}, "outcome": {Values: outcome}}))
	batch := program.LogProbBatch
	if width > 1 {
		batch = program.ScoreBatch
	}
	xs, ours, theirs := points(n, dim), make([]float64, n*width), make([]float64, n*width)
	seconds := medians(41,
		func() { check(batch(context.Background(), ours, xs)) },
		func() {
			for i := range n {
				peer(theirs[i*width:], xs[i*dim:])
			}
		})
	if !floats.EqualApprox(ours, theirs, 1e-10) {
		log.Panicf("%s: the formula and the hand-written Go disagree", name)
	}
	fmt.Printf("| %s | %.2f | %.2f | %.2f |\n", name, seconds[0]/n*1e6, seconds[1]/n*1e6, seconds[0]/seconds[1])
}
