package reproduce

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/run/figure"
)

const convergenceSteps, convergenceStart = 80, 4

// convergence measures W1 to a unit normal, for which μ = 1. In one dimension
// that is exact; in two, the marginals give a lower bound.
func convergence(l *lab) Findings {
	var f Findings
	var panels []figure.Panel
	for dim, y := range []string{"W1 to the target", "W1 of the marginals"} {
		dim++
		p := figure.Panel{Title: fmt.Sprint("d = ", dim), X: figure.Axis{Label: "step m"}, Y: figure.Axis{Label: y, Log: true, Include: []float64{0.01}}}
		for i, n := range []int{paperN / 4, paperN, 4 * paperN} {
			s := figure.Series{Name: "CEnLMC, N = " + figure.Count(n), Color: bySize(i)}
			p.Series = append(p.Series, approach(l, s, cenlmc.CEnLMC, n, dim))
		}
		lmc := line(cenlmc.LMC)
		lmc.Name += ", N = " + figure.Count(paperN)
		lmc, got := approach(l, lmc, cenlmc.LMC, paperN, dim), p.Series[1]
		decay := figure.Curve("exp(−μhm/2) × the first distance", figure.Grey, got.X, func(m float64) float64 { return got.Y[0] * math.Exp(-paperH*m/2) })
		p.Series = append(p.Series, lmc, decay)
		panels = append(panels, p)

		const early = 15
		rate := math.Log(got.Y[0]/got.Y[early]) / early
		floor := func(s figure.Series) string { return figure.Number(stat.Mean(s.Y[convergenceSteps-9:], nil), 2) }
		f.Claims = append(f.Claims, Claim{
			"Theorem 3.3", fmt.Sprintf("W1 falls at least like exp(−μhm/2), down to a remainder (d = %d).", dim),
			fmt.Sprintf("With N = 10,000 it falls at the rate %.3f a step over the first %d, where μh/2 is %v. The remainder is %s, %s and %s "+
				"for the three N, and %s for LMC.", rate, early, paperH/2, floor(p.Series[0]), floor(got), floor(p.Series[2]), floor(lmc)),
			judge(rate >= paperH/2, rate > 0),
		})
	}
	f.Figures = []Figure{{"convergence", fmt.Sprintf("A unit normal, from a start shifted by %d in each coordinate, with the paper's "+
		"parameters and N* = N/10.", convergenceStart), figure.Figure{Panels: panels, Columns: 2}}}
	return f
}

// approach adds to series the distance at each step.
func approach(l *lab, series figure.Series, method cenlmc.Method, n, dim int) figure.Series {
	s := l.paper(method, n, convergenceSteps)
	s.MinNeighbors, s.Init = s.Particles/10, l.normals(s.Particles*dim, convergenceStart)
	law := midpoints(distuv.UnitNormal.Quantile, s.Particles)
	l.run(builtin("gaussian", dim), s, func(s *cenlmc.Sampler, info cenlmc.StepInfo) {
		series.Add(float64(info.Step), marginalW1(s.Positions(nil), law))
	})
	return series
}
