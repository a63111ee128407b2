//go:build unix

package main

import (
	_ "embed"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// momentsJSON has the true means and sds of the held-out targets. moments.py writes it.
//
//go:embed moments.json
var momentsJSON []byte

// heldOut are posteriors that were written after the design of cenlmc-mh was fixed, and before
// it was run on any of them. They are a fair test only while nothing is tuned on them, and none
// is changed or replaced for its results.
func heldOut() []benchmark {
	var moments map[string]struct{ Mean, SD []float64 }
	if err := json.Unmarshal(momentsJSON, &moments); err != nil {
		panic(err) // it is a constant
	}
	list := []benchmark{spectrum(), growth(), enzyme(), survival(), counts()}
	for _, t := range list {
		copy(t.Mean, moments[t.Name].Mean)
		copy(t.SD, moments[t.Name].SD)
	}
	return list
}

// posterior gives the parameters independent normal priors.
func posterior(name string, means, sds []float64, data map[string]any, logLikelihood func(x []float64) float64) benchmark {
	p := unbounded(name, len(means))
	p.Density = func(x []float64) float64 {
		total := logLikelihood(x)
		if math.IsNaN(total) {
			return math.Inf(-1) // an overflow is outside the support, as it is for the peers
		}
		for k, mean := range means {
			total -= num.Square((x[k]-mean)/sds[k]) / 2
		}
		return total
	}
	data["prior_means"], data["prior_sds"] = means, sds
	return benchmark{p, data}
}

func expit(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// spectrum is a periodogram of red noise over white, with Whittle's likelihood: the power at
// frequency f is exponential with mean A f^−α + C. The parameters are log A, α and log C.
func spectrum() benchmark {
	const bins = 40
	rng := rand.New(rand.NewPCG(3, 3))
	logFrequencies, powers := make([]float64, bins), make([]float64, bins)
	expected := func(i int, logA, alpha, floor float64) float64 { return math.Exp(logA-alpha*logFrequencies[i]) + floor }
	for i := range powers {
		logFrequencies[i] = math.Log(float64(i+1) / (2 * bins))
		powers[i] = expected(i, math.Log(0.05), 1.8, 1) * rng.ExpFloat64()
	}
	data := map[string]any{"log_frequencies": logFrequencies, "powers": powers}
	return posterior("spectrum-3", []float64{0, 2, 0}, []float64{4, 1, 2}, data, func(x []float64) (total float64) {
		floor := math.Exp(x[2])
		for i, power := range powers {
			mean := expected(i, x[0], x[1], floor)
			total -= math.Log(mean) + power/mean
		}
		return total
	})
}

// growth is von Bertalanffy's curve through the lengths of fish, in cm, of which few are old: the
// median at age t is L∞ + (L₀ − L∞) exp(−Kt), with log-normal scatter σ. The parameters are the
// logs of L∞, K, L₀ and σ.
func growth() benchmark {
	const fish = 25
	rng := rand.New(rand.NewPCG(4, 4))
	ages, logLengths := make([]float64, fish), make([]float64, fish)
	logMedian := func(age, limit, rate, first float64) float64 {
		return math.Log(first - (limit-first)*math.Expm1(-rate*age))
	}
	for i := range ages {
		ages[i] = 1 + 2.5*rng.ExpFloat64()
		logLengths[i] = logMedian(ages[i], 80, 0.18, 8) + 0.1*rng.NormFloat64()
	}
	data := map[string]any{"ages": ages, "log_lengths": logLengths}
	return posterior("growth-4", []float64{4.5, -1.5, 2, -2}, []float64{1, 1, 1, 1}, data, func(x []float64) float64 {
		limit, rate, first, misfit := math.Exp(x[0]), math.Exp(x[1]), math.Exp(x[2]), 0.0
		for i, age := range ages {
			misfit += num.Square(logLengths[i] - logMedian(age, limit, rate, first))
		}
		return -misfit*math.Exp(-2*x[3])/2 - fish*x[3]
	})
}

// enzyme is Michaelis–Menten kinetics, inhibited by the substrate S and by a competitor I: the
// rate is V S / (Km (1 + I/Ki) + S + S²/Ks), with normal noise σ. The parameters are the logs of
// V, Km, Ks, Ki and σ.
func enzyme() benchmark {
	rng := rand.New(rand.NewPCG(5, 5))
	rate := func(s, i, v, km, ks, ki float64) float64 { return v * s / (km*(1+i/ki) + s + s*s/ks) }
	var substrates, inhibitors, rates []float64
	for _, i := range []float64{0, 1, 4} {
		for _, s := range []float64{0.25, 0.5, 1, 2, 4, 8, 16} {
			substrates, inhibitors = append(substrates, s), append(inhibitors, i)
			rates = append(rates, rate(s, i, 12, 2.5, 10, 1.5)+0.4*rng.NormFloat64())
		}
	}
	data := map[string]any{"substrates": substrates, "inhibitors": inhibitors, "rates": rates}
	return posterior("enzyme-5", []float64{2, 0, 3, 0, -1}, []float64{2, 2, 2, 2, 1}, data, func(x []float64) float64 {
		v, km, ks, ki, misfit := math.Exp(x[0]), math.Exp(x[1]), math.Exp(x[2]), math.Exp(x[3]), 0.0
		for j, seen := range rates {
			misfit += num.Square(seen - rate(substrates[j], inhibitors[j], v, km, ks, ki))
		}
		return -misfit*math.Exp(-2*x[4])/2 - float64(len(rates))*x[4]
	})
}

// survival is a trial with two arms, in which some patients are cured and the others relapse at
// a Weibull time. Follow-up ends after 18 to 48 months, so a late relapse looks like a cure. The
// parameters are the log odds of a cure and the treatment's effect on them, the logs of the scale
// and the shape, and the log hazard ratios of the treatment and of a decade of age.
func survival() benchmark {
	const patients = 50
	rng := rand.New(rand.NewPCG(6, 6))
	column := func() []float64 { return make([]float64, patients) }
	treated, ages, logTimes, relapsed := column(), column(), column(), column()
	for i := range patients {
		treated[i], ages[i] = float64(i%2), rng.NormFloat64()
		logTimes[i] = math.Log(18 + 30*rng.Float64())
		relapse := math.Log(16) + (math.Log(rng.ExpFloat64())+0.4*treated[i]-0.3*ages[i])/1.4
		if cured := rng.Float64() < expit(-1+0.7*treated[i]); !cured && relapse < logTimes[i] {
			logTimes[i], relapsed[i] = relapse, 1
		}
	}
	data := map[string]any{"treated": treated, "ages": ages, "log_times": logTimes, "relapsed": relapsed}
	return posterior("survival-6", []float64{0, 0, 3, 0, 0, 0}, []float64{1.5, 1, 1.5, 0.7, 1, 1}, data, func(x []float64) float64 {
		shape, odds := math.Exp(x[3]), [2]float64{math.Exp(x[0]), math.Exp(x[0] + x[1])}
		total := -patients / 2 * (math.Log1p(odds[0]) + math.Log1p(odds[1]))
		for i, logTime := range logTimes {
			logHazard := shape*(logTime-x[2]) + x[4]*treated[i] + x[5]*ages[i] // cumulative
			if relapsed[i] == 1 {
				total += x[3] + logHazard - math.Exp(logHazard)
			} else {
				total += math.Log(odds[i%2] + math.Exp(-math.Exp(logHazard)))
			}
		}
		return total
	})
}

// counts is a survey of a species, as a zero-inflated negative binomial. At an occupied site the
// count has mean μ and variance μ + φμ², and log μ is linear in the elevation, its square, the
// cover and the grazing. The parameters are those five coefficients, the intercept and the slope
// in cover of the log odds that a site is empty, and log φ.
func counts() benchmark {
	const sites, columns = 50, 5
	rng := rand.New(rand.NewPCG(7, 7))
	xs, ys, covers := make([][]float64, sites), make([]float64, sites), make([]float64, sites)
	for i := range xs {
		elevation := rng.NormFloat64()
		covers[i] = 0.5*elevation + 0.85*rng.NormFloat64()
		xs[i] = []float64{1, elevation, num.Square(elevation), covers[i], float64(i % 2)}
		if rng.Float64() > expit(-1-0.8*covers[i]) {
			mean := math.Exp(floats.Dot(xs[i], []float64{1.6, 0.4, -0.3, 0.4, -0.5}))
			ys[i] = distuv.Poisson{Lambda: distuv.Gamma{Alpha: 1.5, Beta: 1.5 / mean, Src: rng}.Rand(), Src: rng}.Rand()
		}
	}

	// Γ(y + 1/φ) φ^y / Γ(1/φ) is the product of 1 + jφ over j < y, and above[j] counts exceed j.
	above := make([]float64, int(slices.Max(ys)))
	for _, y := range ys {
		floats.AddConst(1, above[:int(y)])
	}
	data := map[string]any{"xs": xs, "ys": ys, "covers": covers, "above": above}
	return posterior("counts-8", make([]float64, columns+3), []float64{3, 1, 1, 1, 1, 1.5, 1, 1.5}, data, func(x []float64) (total float64) {
		phi := math.Exp(x[columns+2])
		for j, count := range above {
			total += count * math.Log1p(float64(j)*phi)
		}
		for i, y := range ys {
			logMean, odds := floats.Dot(xs[i], x[:columns]), math.Exp(x[columns]+x[columns+1]*covers[i])
			term := y*logMean - (y+1/phi)*math.Log1p(phi*math.Exp(logMean))
			if y == 0 {
				term = math.Log(odds + math.Exp(term))
			}
			total += term - math.Log1p(odds)
		}
		return total
	})
}
