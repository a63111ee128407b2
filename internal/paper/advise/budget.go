// Package advise chooses the parameters of CEnLMC: from a budget of exact
// gradients, or from what the paper's theory asks for a given accuracy.
package advise

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mathext"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/target"
)

const (
	maxRounds         = 4
	doubtfulInflation = 1.1
	doubtfulIsolated  = 0.05
	doubtfulKick      = 10
)

// Budget asks for the parameters of one run.
type Budget struct {
	// Run gives Particles, Steps, StepSize, Eta and MinNeighbors, or leaves them to
	// their defaults, and the seed and the machine of the pilot runs.
	Run   cenlmc.Settings
	Alpha float64 // the share of exact gradients allowed
	Pilot int     // the particles of a pilot run; 0 for the default
}

// Advice is a set of parameters, and what to expect of it.
type Advice struct {
	Particles    int     `json:"particles"`
	Steps        int     `json:"steps"`
	StepSize     float64 `json:"step_size"`
	Eta          float64 `json:"eta"`
	MinNeighbors int     `json:"min_neighbors"`
	R1           float64 `json:"r1"`
	MaxF         float64 `json:"mf"`
	R2           float64 `json:"r2"`

	// Ratio is the predicted R_m. The shares that fail each test first add up to it.
	Ratio           float64 `json:"predicted_ratio"`
	FailedR1        float64 `json:"failed_r1"`
	FailedMaxF      float64 `json:"failed_mf"`
	FailedNeighbors float64 `json:"failed_neighbors"`

	PilotParticles int      `json:"pilot_particles"`
	DensityEvals   int64    `json:"pilot_density_evals"`
	GradientEvals  int64    `json:"pilot_gradient_evals"`
	Warnings       []string `json:"warnings"`
}

// Advise gives each of the three tests a third of the budget, as the paper does.
// R1 follows from the law of the noise. M_f and R2 are quantiles, first of a pilot
// run of LMC. But ensemble forces spread the particles, so a pilot run of CEnLMC
// makes the prediction, and new quantiles too if it goes over the budget.
func (b Budget) Advise(ctx context.Context, t target.Target) (*Advice, error) {
	a, err := b.begin(t)
	if err != nil {
		return nil, err
	}
	exact, err := a.runPilot(ctx, t, b.Run, cenlmc.LMC)
	if err != nil {
		return nil, err
	}
	a.R1 = roundUp(math.Sqrt(2 * a.StepSize * chiSquareAbove(t.Dim(), b.Alpha/3)))
	latest := exact
	for round := 0; round == 0 || round < maxRounds && a.Ratio > b.Alpha; round++ {
		a.R2 = roundUp(diag.Quantile(latest.radii, 1-b.Alpha/3))
		a.MaxF = latest.maxF(1 - b.Alpha/3)
		if latest, err = a.runPilot(ctx, t, b.Run, cenlmc.CEnLMC); err != nil {
			return nil, err
		}
		a.FailedR1, a.FailedMaxF, a.FailedNeighbors = latest.shares(a.Steps)
		a.Ratio = a.FailedR1 + a.FailedMaxF + a.FailedNeighbors
	}
	a.warn(b.Alpha, exact, latest)
	return a, nil
}

// begin checks the request, and fills in its defaults.
func (b Budget) begin(t target.Target) (*Advice, error) {
	a := &Advice{Particles: cmp.Or(b.Run.Particles, 10_000), Warnings: []string{}}
	a.MinNeighbors = cmp.Or(b.Run.MinNeighbors, max(1, min(a.Particles/10, 1000)))
	switch {
	case a.Particles < 2 || a.Particles > math.MaxInt32:
		return nil, inputerr.Errorf("particles must be from 2 to %d", math.MaxInt32)
	case a.MinNeighbors >= a.Particles:
		return nil, inputerr.Errorf("min-neighbors (%d) must be less than particles (%d)", a.MinNeighbors, a.Particles)
	case b.Run.Steps == 1:
		return nil, inputerr.Errorf("steps must be at least 2: the first takes every gradient, and is not part of the ratio")
	case b.Pilot == 1:
		return nil, inputerr.Errorf("a pilot run needs at least 2 particles")
	}
	if err := checkAlpha(b.Alpha); err != nil {
		return nil, err
	}
	// A pilot's share of N* has to be several neighbours, or chance would decide the test.
	a.PilotParticles = min(cmp.Or(b.Pilot, max(2000, 20*(a.Particles/a.MinNeighbors))), a.Particles)

	s := b.Run
	s.Method, s.Particles, s.Device = cenlmc.LMC, 2, "cpu"
	sampler, err := cenlmc.New(t, s)
	if err != nil {
		return nil, err
	}
	s = sampler.Settings()
	a.Steps, a.StepSize, a.Eta = s.Steps, s.StepSize, s.Eta
	return a, sampler.Close()
}

func checkAlpha(alpha float64) error {
	if !(alpha >= 1e-6 && alpha <= 1) {
		return inputerr.Errorf("the budget is a share from 1e-6 to 1, such as 0.3, and cannot be %v", alpha)
	}
	return nil
}

func (a *Advice) warn(alpha float64, exact, latest *pilot) {
	warn := func(when bool, format string, args ...any) {
		if when {
			a.Warnings = append(a.Warnings, fmt.Sprintf(format, args...))
		}
	}
	warn(a.Ratio > alpha, "%d rounds of pilot runs did not get the ratio under the budget of %v. Raise --budget or --particles.", maxRounds, alpha)
	inflation, name := 0.0, ""
	for k, s := range latest.last {
		if ratio := s.SD / exact.last[k].SD; ratio > inflation {
			inflation, name = ratio, latest.names[k]
		}
	}
	warn(inflation > doubtfulInflation, "the saving costs accuracy: in the pilot run the sd of %s was %.3g times that of LMC on the "+
		"same noise. Raise --budget, --particles or --eta, or use cenlmc-fit or cenlmc-mh.", name, inflation)
	warn(latest.isolated > doubtfulIsolated, "%.0f%% of the pilot's ensemble forces were zero, for want of a neighbour within η. "+
		"Raise --eta or --particles; above two dimensions use cenlmc-fit or cenlmc-mh.", 100*latest.isolated)
	warn(latest.kick > doubtfulKick, "an ensemble force threw a pilot particle %.3g ordinary steps, and a larger run will throw some "+
		"further. It stops if the model is not finite there; cenlmc-fit and cenlmc-mh have no such kicks.", latest.kick)
	warn(a.Steps > maxPilotSteps, "the pilot runs made %d of the %d steps. The prediction takes the rest to be like their last quarter.",
		maxPilotSteps, a.Steps)
}

// chiSquareAbove returns the level that χ² with dim degrees exceeds with the given chance.
func chiSquareAbove(dim int, chance float64) float64 {
	return 2 * mathext.GammaIncRegCompInv(float64(dim)/2, chance)
}

// roundUp rounds a positive number up to three digits.
func roundUp(v float64) float64 { return roundUpAt(v, math.Floor(math.Log10(v))-2) }

// roundUpAt rounds up to a multiple of 10^power that prints as such.
func roundUpAt(v, power float64) float64 {
	rounded, err := strconv.ParseFloat(fmt.Sprintf("%.0fe%.0f", math.Ceil(v/math.Pow(10, power)), power), 64)
	if err != nil {
		return v
	}
	return rounded
}
