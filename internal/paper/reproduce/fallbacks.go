package reproduce

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/run/figure"
)

const fallbackSteps = 30

// jumpChance returns P(√(2h)·|ξ| > r1). With h = 1/d it is the paper's C_d(R1).
func jumpChance(r1, h float64, dim int) float64 {
	return distuv.ChiSquared{K: float64(dim)}.Survival(r1 * r1 / (2 * h))
}

func fallbacks(l *lab) Findings {
	var f Findings
	var panels []figure.Panel
	for _, test := range []func(*lab) (figure.Panel, Claim){jumpTest, heightTest, neighborTest} {
		panel, claim := test(l)
		claim.Source = "Theorem 3.4"
		panels, f.Claims = append(panels, panel), append(f.Claims, claim)
	}
	f.Figures = []Figure{{"fallbacks", fmt.Sprintf("Example 1 with the paper's parameters, but for the one on the axis. Each share is the "+
		"largest over %d steps. The theorem is about the limit N → ∞, η → 0.", fallbackSteps), figure.Figure{Panels: panels, Columns: 3}}}
	return f
}

// worstShare returns the largest share over the steps of a run on Example 1.
func worstShare(l *lab, s cenlmc.Settings, share func(*cenlmc.Sampler, cenlmc.StepInfo) float64) (worst float64) {
	l.run(builtin("example1", 2), s, func(s *cenlmc.Sampler, info cenlmc.StepInfo) {
		if info.Step > 1 {
			worst = max(worst, share(s, info))
		}
	})
	return worst
}

func measured() figure.Series {
	return figure.Series{Name: "measured", Color: figure.Blue, Marks: true}
}

func paperBound(x []float64, f func(float64) float64) figure.Series {
	return figure.Curve("the paper's bound", figure.Red, x, f)
}

// within reports whether shares of n stay under a bound, as far as chance allows.
func within(shares figure.Series, bound func(float64) float64, n int) bool {
	for i, x := range shares.X {
		if !(shares.Y[i] <= bound(x)+binomialMargin(bound(x), n)) {
			return false
		}
	}
	return true
}

func jumpTest(l *lab) (figure.Panel, Claim) {
	shares, s := measured(), l.paper(cenlmc.CEnLMC, paperN, fallbackSteps)
	for _, s.R1 = range []float64{0.2, 0.45, paperR1, 0.9, 1.1, 1.3} {
		shares.Add(s.R1, worstShare(l, s, func(_ *cenlmc.Sampler, info cenlmc.StepInfo) float64 {
			return float64(info.FailedR1) / float64(s.Particles)
		}))
	}
	bound := func(r1 float64) float64 { return jumpChance(r1, 1.0/exampleDim, exampleDim) }
	exact := func(r1 float64) float64 { return jumpChance(r1, paperH, exampleDim) }
	grid := spaced(shares.X[0], last(shares.X), 40)
	return figure.Panel{
			Title: "The R1 test", X: figure.Axis{Label: "R1"}, Y: figure.Axis{Label: "share that fails", Max: 1.04},
			Series: []figure.Series{paperBound(grid, bound), figure.Curve("exact: P(χ² > R1²/2h)", figure.Grey, grid, exact), shares},
		}, Claim{
			Statement: "A jump is longer than R1 with a chance of at most C_d(R1).",
			Measured: fmt.Sprintf("At the paper's R1, at most %s of the particles fail; the exact chance is %s, and the bound %s. The bound takes h = 1/d.",
				percent(shares.Y[2]), percent(exact(paperR1)), percent(bound(paperR1))),
			Verdict: judge(within(shares, bound, s.Particles), false),
		}
}

func heightTest(l *lab) (figure.Panel, Claim) {
	shares, s := measured(), l.paper(cenlmc.CEnLMC, paperN, fallbackSteps)
	for _, maxF := range []float64{1, 2, 5, 10, paperMaxF, 50} {
		s.MaxF = &maxF
		shares.Add(maxF, worstShare(l, s, func(s *cenlmc.Sampler, _ cenlmc.StepInfo) float64 {
			f := s.LogDensities(nil) // StepInfo leaves out those that failed the R1 test
			floats.Scale(-1, f)
			return shareAbove(f, maxF)
		}))
	}
	bound := func(maxF float64) float64 { return min(1, 2*exampleKappa*exampleDim/maxF) }
	return figure.Panel{
			Title: "The M_f test", X: figure.Axis{Label: "M_f", Log: true}, Y: figure.Axis{Label: "share that fails", Max: 1.04},
			Series: []figure.Series{paperBound(logSpaced(1, last(shares.X), 80), bound), shares},
		}, Claim{
			Statement: "f exceeds M_f with a chance of at most 2κd/(M_f − f*).",
			Measured: fmt.Sprintf("At the paper's M_f, at most %s fail, and the bound is %s. Under the target itself the chance is %s: those that "+
				"fail were thrown out by an ensemble force.", percent(shares.Y[4]), percent(bound(paperMaxF)), figure.Number(math.Exp(-paperMaxF), 1)),
			Verdict: judge(within(shares, bound, s.Particles), false),
		}
}

func neighborTest(l *lab) (figure.Panel, Claim) {
	shares := measured()
	for n := paperN / 4; n <= 16*paperN; n *= 2 {
		shares.Add(float64(n), worstShare(l, l.paper(cenlmc.CEnLMC, n, fallbackSteps), func(_ *cenlmc.Sampler, info cenlmc.StepInfo) float64 {
			return float64(info.FailedNeighbors) / float64(info.FailedNeighbors+info.Ensemble)
		}))
	}
	falling := slices.Clone(shares.Y)
	slices.Reverse(falling)
	return figure.Panel{
			Title: "The N* test", X: figure.Axis{Label: "particles N", Log: true}, Y: figure.Axis{Label: "share of those tested", Max: 1.04},
			Series: []figure.Series{shares},
		}, Claim{
			Statement: "The chance of fewer than N* neighbours tends to 0 as N grows.",
			Measured: fmt.Sprintf("It is %s at N = 2,500, %s at 10,000 and %s at 160,000, among the particles that pass the other two tests.",
				percent(shares.Y[0]), percent(shares.Y[2]), percent(last(shares.Y))),
			Verdict: judge(slices.IsSorted(falling) && last(shares.Y) < 0.05, last(shares.Y) < shares.Y[0]),
		}
}
