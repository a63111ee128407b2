package problems

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// The limit is a tenth of the standard error of a mean at an ESS of 2,000.
func TestAnswersHoldOnAFinerGrid(t *testing.T) {
	if testing.Short() {
		t.Skip("long quadratures")
	}
	limit, finer := 0.1/math.Sqrt(2000), hard(1.5)
	for i, c := range Hard() {
		mean, sd := c.Errors(finer[i].Mean, finer[i].SD)
		worst := max(mean, sd, math.Abs(c.LogZ-finer[i].LogZ))
		for j, r := range c.Regions {
			worst = max(worst, math.Abs(r.Weight-finer[i].Regions[j].Weight))
		}
		if !(worst < limit) {
			t.Errorf("%s moves by %.2g", c.Name, worst)
		}
	}
}

func TestIntegratingOutAgreesWithTheDensity(t *testing.T) {
	g := grid(1)
	line := curve{
		params: []target.Parameter{between("", 1, 3), {}, {}}, truth: []float64{2, 1, -1}, points: 6, noise: 0.7,
		scales: []float64{1, 1.5}, prior: logUniform,
		basis: func(row, theta []float64, i int) float64 {
			row[0], row[1] = math.Cos(theta[0]*float64(i)/4), 1
			return theta[0]
		},
	}.solve(simulator(0), nil, g.axis(6, 1, 3))
	group := hierarchy{groups: 1, spread: 1, unit: 1}.solve(g, simulator(0))
	// In place of μ this has (μ − θ)/τ, which leaves no neck for the grid to miss.
	opened := Problem{Params: group.Params, Density: func(x []float64) float64 {
		return group.Density([]float64{x[0], x[2] + x[0]*x[1], x[2]}) + math.Log(x[0])
	}}
	for name, pair := range map[string][2]Case{
		"curve":     {line, direct(Problem{Params: line.Params, Density: line.Density}, nil, g.axis(6, 1, 3), g.axis(20, -6, 6), g.axis(20, -7, 5))},
		"hierarchy": {group, direct(opened, nil, g.axis(12, 0, 24), g.axis(20, -6, 6), g.axis(20, -8, 12))},
	} {
		a, b := pair[0], pair[1]
		for _, k := range []int{0, 2} {
			worst := max(math.Abs(a.LogZ-b.LogZ), math.Abs(a.Mean[k]-b.Mean[k]), math.Abs(a.SD[k]-b.SD[k]), math.Abs(a.Kurtosis[k]-b.Kurtosis[k]))
			if !(worst < 1e-3) {
				t.Errorf("%s: parameter %d differs by %.2g", name, k, worst)
			}
		}
	}
}

func TestVerdicts(t *testing.T) {
	sound := Case{Problem: Problem{Mean: []float64{0}, SD: []float64{1}}, Regions: []Region{{0, 0, 9, 0.5}}}
	flawed := Case{
		Problem:  Problem{Params: []target.Parameter{unbounded("p1"), unbounded("p10")}},
		Warnings: []cenlmc.WarningKind{cenlmc.WarnImproper}, Culprits: []string{"p10"},
	}
	run := func(stopped cenlmc.StopReason, mean, draw float64, kind cenlmc.WarningKind, text string) *cenlmc.Result {
		r := &cenlmc.Result{Stopped: stopped, Summary: []cenlmc.Summary{{Mean: mean, SD: 1}}, Draws: mat.NewDense(2, 1, []float64{-1, draw})}
		if kind != "" {
			r.Warnings, r.WarningDetails = []string{text}, []cenlmc.Warning{{Kind: kind, Text: text}}
		}
		return r
	}
	const done, diverged = cenlmc.StoppedConverged, cenlmc.StoppedDiverged
	for name, c := range map[string]struct{ got, want Verdict }{
		"accurate":       {sound.Judge(run(done, 0, 1, "", "")), Right},
		"NaN":            {sound.Judge(run(done, math.NaN(), 1, "", "")), Silent},
		"lost mode":      {sound.Judge(run(done, 0, -1, "", "")), Silent},
		"warned":         {sound.Judge(run(done, 1, 1, cenlmc.WarnFunnel, "")), Loud},
		"unfinished":     {sound.Judge(run(cenlmc.StoppedMaxEvals, 0, 1, "", "")), Loud},
		"blamed":         {flawed.Judge(run(diverged, 0, 1, cenlmc.WarnImproper, "in p10,")), Right},
		"blamed too far": {flawed.Judge(run(diverged, 0, 1, cenlmc.WarnImproper, "in p1, p10,")), Loud},
		"wrong kind":     {flawed.Judge(run(diverged, 0, 1, cenlmc.WarnNoisy, "in p10,")), Loud},
		"unnoticed":      {flawed.Judge(run(done, 0, 1, "", "")), Silent},
	} {
		if c.got != c.want {
			t.Errorf("%s is %s, and should be %s", name, c.got, c.want)
		}
	}
}
