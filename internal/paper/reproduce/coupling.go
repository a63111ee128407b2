package reproduce

import (
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/run/figure"
)

const couplingSteps = 30

// The constants of Example 1: f = x₁²/2 + x₂²/8.
const exampleMu, exampleKappa, exampleDim = 0.25, 4, 2

// distanceBound is the right side of Theorem 3.2 for Example 1, with a constant of 1.
func distanceBound(eta float64, minNeighbors int) float64 {
	const d = exampleDim
	spread := math.Pow(paperR1/eta, d) * exampleKappa * paperMaxF * d * d / (exampleMu * float64(minNeighbors))
	return math.Sqrt(spread)*math.Exp(paperR2*(paperR2+paperR1)/(2*paperH)) + exampleKappa*eta*d
}

func coupling(l *lab) Findings {
	distance := func(n int, eta float64) (mean float64) {
		s := l.paper(cenlmc.CEnLMC, n, couplingSteps)
		s.Eta, s.MinNeighbors, s.Coupled = eta, s.Particles/10, true
		l.run(builtin("example1", 2), s, func(_ *cenlmc.Sampler, info cenlmc.StepInfo) {
			if info.Step > couplingSteps-10 {
				mean += info.Distance / 10
			}
		})
		return mean
	}
	byN := line(cenlmc.CEnLMC)
	byN.Marks = true
	byEta := byN
	for n := paperN / 4; n <= 16*paperN; n *= 2 {
		byN.Add(float64(n), distance(n, paperEta))
	}
	for _, eta := range []float64{0.025, 0.05, 0.1, 0.2, 0.3, 0.45, 0.7, 1} {
		byEta.Add(eta, distance(paperN, eta))
	}
	root := figure.Curve("slope −1/2", figure.Grey, byN.X, func(n float64) float64 { return byN.Y[0] * math.Sqrt(byN.X[0]/n) })
	y := figure.Axis{Label: "mean |x − z|", Log: true, Include: []float64{0.1, 1}}
	panels := []figure.Panel{
		{Title: "η = 0.1", X: figure.Axis{Label: "particles N", Log: true}, Y: y, Series: []figure.Series{root, byN}},
		{Title: "N = 10,000", X: figure.Axis{Label: "η", Log: true}, Y: y, Series: []figure.Series{byEta}},
	}

	slope, best := exponent(byN.X, byN.Y), slices.Index(byEta.Y, slices.Min(byEta.Y))
	atPaper, bound := byEta.Y[slices.Index(byEta.X, paperEta)], distanceBound(paperEta, paperMinNeighbors)
	return Findings{
		Claims: []Claim{
			{"Theorem 3.2", "The distance E|x − z| from LMC on the same noise is within the bound.",
				fmt.Sprintf("With the paper's parameters it is %s. The bound, with its constant taken as 1, is %s, so it says nothing "+
					"about runs of this size.", num(atPaper), figure.Number(bound, 2)), judge(atPaper <= bound, false)},
			{"Theorem 3.2", "More particles bring CEnLMC closer to LMC; the bound falls like 1/√N*.",
				fmt.Sprintf("The distance falls from %s to %s as N grows %.0f-fold, like N to the power %s. The claim holds for a power "+
					"below −0.4, and partly for a slower fall, which an upper bound allows.",
					num(byN.Y[0]), num(last(byN.Y)), last(byN.X)/byN.X[0], figure.Fixed(slope, 2)),
				judge(slope < -0.4, slope < 0)},
			{"Theorem 3.2", "A small η leaves too few neighbours, and a large one makes the differences poor.",
				fmt.Sprintf("The distance is %s at η = %v, least (%s) at η = %v, and %s at η = %v.",
					num(byEta.Y[0]), byEta.X[0], num(byEta.Y[best]), byEta.X[best], num(last(byEta.Y)), last(byEta.X)),
				judge(0 < best && best < len(byEta.Y)-1, best > 0)},
		},
		Figures: []Figure{{"coupling", fmt.Sprintf("Example 1, with N* = N/10: the distance from coupled LMC, averaged over steps %d to %d.",
			couplingSteps-9, couplingSteps), figure.Figure{Panels: panels, Columns: 2}}},
	}
}
