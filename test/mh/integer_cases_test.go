package mh_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cenlmc/cenlmc/target"
)

// mixedCase is a target whose first parameters are integers, and whose others can be integrated out.
type mixedCase struct {
	name       string
	parameters []target.Parameter
	logProb    func(x []float64) float64

	ranges [][2]int // of the integers, that hold all the mass
	// cell returns the log of the mass at some integers, and the means of the others there.
	// It is nil if there are no others.
	cell func(k []float64) (logMass float64, means []float64)

	modes, evals int // the most that a run may list, and take
}

// exact sums over the cells. It returns the evidence, the means, and the law of each integer.
func (c mixedCase) exact() (logZ float64, means []float64, laws []map[float64]float64) {
	var logs []float64
	var rows [][]float64
	var visit func(k []float64)
	visit = func(k []float64) {
		switch {
		case len(k) < len(c.ranges):
			for v := c.ranges[len(k)][0]; v <= c.ranges[len(k)][1]; v++ {
				visit(append(slices.Clip(k), float64(v)))
			}
		case c.cell == nil:
			logs, rows = append(logs, c.logProb(k)), append(rows, k)
		default:
			log, others := c.cell(k)
			logs, rows = append(logs, log), append(rows, append(k, others...))
		}
	}
	visit(nil)
	logZ, means = floats.LogSumExp(logs), make([]float64, len(c.parameters))
	for range c.ranges {
		laws = append(laws, map[float64]float64{})
	}
	for i, row := range rows {
		floats.AddScaled(means, math.Exp(logs[i]-logZ), row)
		for j, law := range laws {
			law[row[j]] += math.Exp(logs[i] - logZ)
		}
	}
	return logZ, means, laws
}

func whole(lower, upper float64) target.Parameter {
	return target.Parameter{Integer: true, Lower: &lower, Upper: &upper}
}

func logGamma(x float64) float64 { log, _ := math.Lgamma(x); return log }

func logNormal(x, mean, sd float64) float64 { return distuv.Normal{Mu: mean, Sigma: sd}.LogProb(x) }

func logPoisson(k, rate float64) float64 { return k*math.Log(rate) - rate - logGamma(k+1) }

// lone is one integer, with its mass from first to last.
func lone(name string, p target.Parameter, first, last, modes, evals int, logProb func(k float64) float64) mixedCase {
	return mixedCase{
		name: name, parameters: []target.Parameter{p}, ranges: [][2]int{{first, last}}, modes: modes, evals: evals,
		logProb: func(x []float64) float64 { return logProb(x[0]) },
	}
}

// countAndShares has a Poisson count beside a Dirichlet simplex.
func countAndShares() mixedCase {
	p := target.Parameter{Simplex: 3}
	return mixedCase{
		name: "count and shares", parameters: []target.Parameter{whole(0, 30), p, p, p}, ranges: [][2]int{{0, 30}}, modes: 1, evals: 20_000,
		logProb: func(x []float64) float64 { return logPoisson(x[0], 3) + math.Log(120*x[2]*x[2]*x[2]*x[3]) },
		cell:    func(k []float64) (float64, []float64) { return logPoisson(k[0], 3), []float64{1. / 7, 4. / 7, 2. / 7} },
	}
}

// changePoints has counts whose rate changes at some places in order. Each rate has an exponential prior.
func changePoints(name string, length int, rates []float64, seed uint64, modes, evals int) mixedCase {
	src, sums, breaks := rand.NewPCG(seed, 1), []float64{0}, len(rates)-1
	for i := range length {
		sums = append(sums, sums[i]+distuv.Poisson{Lambda: rates[i*len(rates)/length], Src: src}.Rand())
	}
	spans := func(k []float64, visit func(j int, count, time float64)) (ordered bool) {
		ends := slices.Concat([]float64{0}, k[:breaks], []float64{float64(length)})
		for j := range rates {
			if ends[j+1] <= ends[j] {
				return false
			}
			visit(j, sums[int(ends[j+1])]-sums[int(ends[j])], ends[j+1]-ends[j]+1)
		}
		return true
	}
	return mixedCase{
		name: name, ranges: slices.Repeat([][2]int{{1, length - 1}}, breaks), modes: modes, evals: evals,
		parameters: append(slices.Repeat([]target.Parameter{whole(1, float64(length-1))}, breaks), slices.Repeat([]target.Parameter{{Lower: new(0.0)}}, breaks+1)...),
		logProb: func(x []float64) (log float64) {
			if !spans(x, func(j int, count, time float64) { log += count*math.Log(x[breaks+j]) - time*x[breaks+j] }) {
				return math.Inf(-1)
			}
			return log
		},
		cell: func(k []float64) (log float64, means []float64) {
			means = make([]float64, len(rates))
			if !spans(k, func(j int, count, time float64) {
				log, means[j] = log+logGamma(count+1)-(count+1)*math.Log(time), (count+1)/time
			}) {
				log = math.Inf(-1)
			}
			return log, means
		},
	}
}

// unknownTotal has binomial counts with both N and p unknown: a ridge with a heavy tail.
func unknownTotal() mixedCase {
	counts := []float64{53, 57, 66, 67, 72}
	ways := func(n float64) float64 {
		log := -4 * math.Log(n)
		for _, y := range counts {
			log += logGamma(n+1) - logGamma(n-y+1) - logGamma(y+1)
		}
		return log
	}
	return mixedCase{
		name: "unknown total", ranges: [][2]int{{72, 100_000}}, modes: 1, evals: 150_000,
		parameters: []target.Parameter{{Integer: true, Lower: new(72.0)}, {Lower: new(0.0), Upper: new(1.0)}},
		logProb:    func(x []float64) float64 { return ways(x[0]) + 315*math.Log(x[1]) + (5*x[0]-315)*math.Log1p(-x[1]) },
		cell: func(k []float64) (float64, []float64) {
			return ways(k[0]) + mathext.Lbeta(316, 5*k[0]-314), []float64{316 / (5*k[0] + 2)}
		},
	}
}

// choice has two real parameters, with a normal law for each value of an integer from 0.
func choice(name string, last, modes, evals int, law func(k float64) (logMass float64, mean, sd [2]float64)) mixedCase {
	return mixedCase{
		name: name, parameters: []target.Parameter{whole(0, float64(last)), {}, {}}, ranges: [][2]int{{0, last}}, modes: modes, evals: evals,
		logProb: func(x []float64) float64 {
			log, mean, sd := law(x[0])
			return log + logNormal(x[1], mean[0], sd[0]) + logNormal(x[2], mean[1], sd[1])
		},
		cell: func(k []float64) (float64, []float64) { log, mean, _ := law(k[0]); return log, mean[:] },
	}
}

// selection is a regression in which each of some correlated predictors is in or out. Its
// coefficients have standard normal priors, and are parameters or else integrated out.
func selection(name string, size int, coefficients bool, evals int) mixedCase {
	const rows = 40
	random, design, y := rand.New(rand.NewPCG(3, 4)), mat.NewDense(rows, size, nil), make([]float64, rows)
	for i := range rows {
		for j, last := 0, 0.0; j < size; j++ {
			last = 0.6*last + 0.8*random.NormFloat64()
			design.Set(i, j, last)
			y[i] += last * []float64{0.9, 0, 0.4, 0, -0.3}[j%5]
		}
		y[i] += random.NormFloat64()
	}
	var gram mat.Dense
	gram.Mul(design.T(), design)
	along := mat.NewVecDense(size, nil)
	along.MulVec(design.T(), mat.NewVecDense(rows, y))
	given := func(z []float64) (*mat.SymDense, []float64) { // the precision of the coefficients, and that times their mean
		precision := mat.NewSymDense(size, nil)
		for i := range size {
			for j := range i {
				precision.SetSym(i, j, z[i]*z[j]*gram.At(i, j))
			}
			precision.SetSym(i, i, 1+z[i]*gram.At(i, i))
		}
		return precision, floats.MulTo(make([]float64, size), z[:size], along.RawVector().Data)
	}
	c := mixedCase{name: name, parameters: slices.Repeat([]target.Parameter{whole(0, 1)}, size), ranges: slices.Repeat([][2]int{{0, 1}}, size), modes: 1, evals: evals}
	cell := func(z []float64) (float64, []float64) {
		precision, pull := given(z)
		var mean mat.VecDense
		_ = mean.SolveVec(precision, mat.NewVecDense(size, pull))
		law, _ := distmv.NewNormalPrecision(mean.RawVector().Data, precision, nil)
		origin := make([]float64, size)
		return float64(size)*logNormal(0, 0, 1) - law.LogProb(origin), mean.RawVector().Data
	}
	if c.logProb = func(z []float64) float64 { log, _ := cell(z); return log }; !coefficients {
		return c
	}
	c.parameters, c.cell = append(c.parameters, make([]target.Parameter, size)...), cell
	c.logProb = func(x []float64) (log float64) {
		for i, b := range x[size:] {
			log += logNormal(b, 0, 1) + x[i]*b*along.AtVec(i)
			for j, other := range x[size:] {
				log -= x[i] * b * gram.At(i, j) * x[j] * other / 2
			}
		}
		return log
	}
	return c
}

func mixedCases() []mixedCase {
	type pair = [2]float64
	either := func(a, b float64) float64 { return floats.LogSumExp([]float64{a, b}) }
	return []mixedCase{
		countAndShares(),
		changePoints("change point", 101, []float64{3, 1}, 1, 1, 30_000),
		changePoints("faint change point", 101, []float64{2, 1.5}, 2, 3, 100_000),
		changePoints("two change points", 90, []float64{4, 1, 3}, 3, 2, 100_000),
		changePoints("a spare change point", 120, []float64{6, 1, 1}, 8, 2, 150_000),
		unknownTotal(),
		choice("switch", 1, 2, 40_000, func(k float64) (float64, pair, pair) {
			return -k, [][2]float64{{3, 0}, {0, -2}}[int(k)], [][2]float64{{0.05, 5}, {5, 0.1}}[int(k)]
		}),
		choice("rare far switch", 1, 2, 60_000, func(k float64) (float64, pair, pair) { return -3 * k, pair{40 * k, 1}, pair{1 - 0.9*k, 1} }),
		choice("five models", 4, 5, 60_000, func(k float64) (float64, pair, pair) {
			return []float64{0, -40, -1, -300, 0.5}[int(k)], pair{10 * math.Sin(2*k), k}, pair{0.1, 0.3}
		}),
		choice("one value", 20, 1, 15_000, func(k float64) (float64, pair, pair) { return -50 * (k - 7) * (k - 7), pair{k, 0}, pair{1, 2} }),
		choice("nearly one value", 20, 1, 20_000, func(k float64) (float64, pair, pair) { return -6 * (k - 7) * (k - 7), pair{k, 0}, pair{1, 2} }),
		choice("stripes", 200, 1, 100_000, func(k float64) (float64, pair, pair) {
			return logPoisson(k, 40), pair{100 / (k + 1), 0}, pair{0.002, 1}
		}),
		selection("indicators", 10, false, 60_000),
		selection("spike and slab", 5, true, 80_000),
		lone("certain", whole(0, 9), 0, 9, 1, 10_000, func(k float64) float64 { return -1000 * math.Abs(k-9) }),
		lone("fixed", whole(4, 4), 4, 4, 1, 10_000, func(float64) float64 { return 1 }),
		lone("coin", whole(0, 1), 0, 1, 1, 10_000, func(float64) float64 { return 0 }),
		lone("die", whole(0.5, 6.5), 1, 6, 1, 10_000, func(float64) float64 { return 0 }),
		lone("no bounds", target.Parameter{Integer: true}, -600, -400, 1, 15_000, func(k float64) float64 { return logNormal(k, -500, 2) }),
		lone("upper bound", target.Parameter{Integer: true, Upper: new(5.0)}, -200, 5, 1, 30_000, func(k float64) float64 { return k / 3 }),
		lone("wide", whole(0, 1e6), 290_000, 340_000, 1, 15_000, func(k float64) float64 { return logPoisson(k, 314_159) }),
		lone("narrow in wide", whole(0, 1e6), 765_400, 765_500, 1, 15_000, func(k float64) float64 { return logNormal(k, 765_432.3, 0.8) }),
		lone("far modes", whole(0, 1000), 0, 1000, 2, 60_000, func(k float64) float64 { return either(logNormal(k, 100, 2), logNormal(k, 900, 0.5)-1) }),
		lone("zero inflated", whole(0, 500), 0, 500, 2, 30_000, func(k float64) float64 { return either(logPoisson(k, 60), logPoisson(k, 1e-30)-1) }),
		lone("even", whole(0, 100), 0, 100, 1, 60_000, func(k float64) float64 { return logPoisson(k, 40) + math.Log(1-math.Mod(k, 2)) }),
		{
			name: "angle", parameters: []target.Parameter{whole(0, 8), {Periodic: true}}, ranges: [][2]int{{0, 8}}, modes: 1, evals: 40_000,
			logProb: func(x []float64) float64 {
				return logPoisson(x[0], 2) + logNormal(math.Remainder(x[1]-2*x[0], 2*math.Pi), 0, 0.02)
			},
			cell: func(k []float64) (float64, []float64) {
				return logPoisson(k[0], 2), []float64{math.Remainder(2*k[0], 2*math.Pi)}
			},
		},
		{
			name: "two phases", parameters: slices.Repeat([]target.Parameter{whole(0, 1)}, 12), ranges: slices.Repeat([][2]int{{0, 1}}, 12), modes: 2, evals: 100_000,
			logProb: func(x []float64) float64 { excess := floats.Sum(x) - 6; return excess * (0.4*excess + 0.05) },
		},
		{
			name: "fixed sum", parameters: []target.Parameter{whole(0, 100), whole(0, 100)}, ranges: [][2]int{{0, 100}, {0, 100}}, modes: 1, evals: 100_000,
			logProb: func(x []float64) float64 {
				return logPoisson(x[0], 30) + logPoisson(x[1], 20) + logNormal(x[0]+x[1], 60, 0.3)
			},
		},
	}
}
