package problems

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// Case is a problem of a kind that samplers get wrong, with its right outcome.
// Its answer is computed without sampling.
type Case struct {
	Problem
	Kurtosis []float64 // of each parameter; it sets the standard error of an sd
	LogZ     float64   // the log of the integral of the density, or NaN
	Regions  []Region

	// Warnings, if not nil, says that the posterior cannot be sampled. The right outcome
	// is then a warning of one of these kinds, which names the Culprits, if there are
	// any, and no other parameter.
	Warnings []cenlmc.WarningKind
	Culprits []string

	noise float64 // the sd of what Target adds to each log density
}

// Region is an interval of one parameter that holds a mode or a tail.
type Region struct {
	Param             int
	Low, High, Weight float64
}

// Target returns the target for one run. A noisy one has a stream of its own, so
// that a run with one worker can be repeated.
func (c Case) Target() target.Target {
	p := c.Problem
	if c.noise > 0 {
		var lock sync.Mutex
		rng := simulator(0)
		p.Density = func(x []float64) float64 {
			lock.Lock()
			defer lock.Unlock()
			return c.Density(x) + c.noise*rng.NormFloat64()
		}
	}
	return p
}

// Hard returns the cases that have an answer. Their quadratures take a few seconds.
func Hard() []Case { return hard(1) }

func hard(g grid) []Case {
	return slices.Concat(
		[]Case{rotorAlias(g), echoDelay(g), eclipsePeriod(g), pointSource(g), resonance(g)},
		[]Case{fourModes(), unequalModes(), interference(g), fiveSigns(g)},
		doublets(g), shares(g), hierarchies(g),
		[]Case{sparseGamma(), solarMass(), decayConstant(), flareDate(g), arrhenius(g), branchingRatios(g), massSquared(g)},
	)
}

// simulator returns the source of one simulated data set.
func simulator(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(2718, stream)) }

func unbounded(name string) target.Parameter { return target.Parameter{Name: name} }

func positive(name string) target.Parameter { return target.Parameter{Name: name, Lower: new(0.0)} }

func between(name string, low, high float64) target.Parameter {
	return target.Parameter{Name: name, Lower: &low, Upper: &high}
}

// gauss is the log density of a normal, with its constant.
func gauss(x, mean, sd float64) float64 { return normal(x, mean, sd) - math.Log(2*math.Pi)/2 }

// bump is a Gaussian profile of height 1.
func bump(z float64) float64 {
	if math.Abs(z) > 12 {
		return 0
	}
	return math.Exp(-z * z / 2)
}

// arranged returns c with its parameter order[k] in place k.
func (c Case) arranged(name string, order ...int) Case {
	density := c.Density
	c.Name, c.Params, c.Regions = name, pick(c.Params, order), slices.Clone(c.Regions)
	c.Mean, c.SD, c.Kurtosis = pick(c.Mean, order), pick(c.SD, order), pick(c.Kurtosis, order)
	for i, r := range c.Regions {
		c.Regions[i].Param = slices.Index(order, r.Param)
	}
	c.Density = func(x []float64) float64 {
		before := make([]float64, len(x))
		for k, from := range order {
			before[from] = x[k]
		}
		return density(before)
	}
	return c
}

// unnamed returns c with no names for its parameters.
func (c Case) unnamed() Case {
	c.Name, c.Params = c.Name+"-unnamed", slices.Clone(c.Params)
	for k := range c.Params {
		c.Params[k].Name = ""
	}
	return c
}

func pick[T any](items []T, order []int) (picked []T) {
	for _, k := range order {
		picked = append(picked, items[k])
	}
	return picked
}
