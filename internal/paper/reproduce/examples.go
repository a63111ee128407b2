package reproduce

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/run/figure"
)

const exampleSteps = 100

// example is one of section 4. Its target is an equal mixture of normals.
type example struct {
	number int
	modes  []float64 // their x₁
	sd     [2]float64
	reach  [2]float64 // of the axes
}

var (
	firstExample  = example{1, []float64{0}, [2]float64{1, 2}, [2]float64{12, 9}}
	secondExample = example{2, []float64{-4, 4}, [2]float64{1, 1}, [2]float64{9, 6.5}}
)

// spread is the variance and the interquartile range of x₁ and x₂.
type spread struct{ variance, quartiles [2]float64 }

func (e example) run(l *lab) Findings {
	panels, spreads := map[cenlmc.Method][]figure.Panel{}, map[cenlmc.Method]spread{}
	variance := [2]float64{e.sd[0]*e.sd[0] + e.modes[0]*e.modes[0], e.sd[1] * e.sd[1]}
	table := [][]string{
		{"method", "variance of x₁", "variance of x₂", "interquartile range of x₁", "interquartile range of x₂"},
		{"the target", num(variance[0]), num(variance[1]), "", ""},
	}
	for _, method := range []cenlmc.Method{cenlmc.CEnLMC, cenlmc.LMC, cenlmc.MALA} {
		panels[method], spreads[method] = e.evolve(l, method)
		s := spreads[method]
		table = append(table, []string{line(method).Name, num(s.variance[0]), num(s.variance[1]), num(s.quartiles[0]), num(s.quartiles[1])})
	}
	ratios := e.ratios(l)
	numbered := func(i int, caption string, columns int, panels ...figure.Panel) Figure {
		n := 3*(e.number-1) + i
		return Figure{fmt.Sprint("figure", n), fmt.Sprintf("Figure %d. %s", n, caption), figure.Figure{Panels: panels, Columns: columns}}
	}
	return Findings{
		Claims: append([]Claim{e.captures(spreads[cenlmc.CEnLMC], spreads[cenlmc.LMC])}, e.saves(ratios)...),
		Figures: []Figure{
			numbered(1, "The particles of CEnLMC, with the paper's parameters and N = 10,000.", 4, panels[cenlmc.CEnLMC]...),
			numbered(2, "The particles of LMC and MALA, from the same start and noise.", 4, slices.Concat(panels[cenlmc.LMC], panels[cenlmc.MALA])...),
			numbered(3, "R_m, the share of exact gradients up to step m.", 1, ratios),
		},
		Tables: []Table{{fmt.Sprintf("example%d-spread", e.number), fmt.Sprintf("The spread after %d steps.", exampleSteps), table}},
	}
}

// evolve returns pictures of a method's particles, and their spread at the end.
func (e example) evolve(l *lab, method cenlmc.Method) (panels []figure.Panel, end spread) {
	sampler := l.run(builtin(fmt.Sprint("example", e.number), 2), l.paper(method, paperN, exampleSteps), func(s *cenlmc.Sampler, info cenlmc.StepInfo) {
		if slices.Contains([]int{0, 5, 20, exampleSteps}, info.Step) {
			panels = append(panels, e.picture(fmt.Sprintf("%s, step %d", line(method).Name, info.Step), s.Positions(nil)))
		}
	})
	for k := range 2 {
		x := column(sampler.Positions(nil), 2, k)
		end.variance[k], end.quartiles[k] = stat.Variance(x, nil), diag.Quantile(x, 0.75)-diag.Quantile(x, 0.25)
	}
	return panels, end
}

func (e example) picture(title string, x []float64) figure.Panel {
	p := figure.Panel{Title: title, X: figure.Axis{Label: "x₁"}, Y: figure.Axis{Label: "x₂"}}
	p.Density = figure.NewDensity(column(x, 2, 0), column(x, 2, 1),
		figure.Bins{Min: -e.reach[0], Max: e.reach[0], N: 96}, figure.Bins{Min: -e.reach[1], Max: e.reach[1], N: 72})
	radius := math.Sqrt(-2 * math.Log(0.01))
	for _, mode := range e.modes {
		contour := figure.Series{Name: "99% of the target", Color: figure.Red, Thin: true, Guide: true}
		for _, angle := range spaced(0, 2*math.Pi, 49) {
			contour.Add(mode+radius*e.sd[0]*math.Cos(angle), radius*e.sd[1]*math.Sin(angle))
		}
		p.Series = append(p.Series, contour)
	}
	return p
}

func (e example) ratios(l *lab) figure.Panel {
	p := figure.Panel{Title: fmt.Sprint("Example ", e.number), X: figure.Axis{Label: "step m"}, Y: figure.Axis{Label: "R_m", Max: 1.04}}
	for i, n := range []int{2000, 6000, paperN} {
		s := figure.Series{Name: "N = " + figure.Count(n), Color: bySize(i)}
		l.run(builtin(fmt.Sprint("example", e.number), 2), l.paper(cenlmc.CEnLMC, n, exampleSteps+1), func(_ *cenlmc.Sampler, info cenlmc.StepInfo) {
			if info.Step > 1 { // the force at x^m is taken in update m + 1
				s.Add(float64(info.Step-1), info.GradientRatio)
			}
		})
		p.Series = append(p.Series, s)
	}
	floor := figure.Curve("the R1 test alone", figure.Grey, []float64{1, exampleSteps}, func(float64) float64 { return jumpChance(paperR1, paperH, 2) })
	p.Series = append(p.Series, floor)
	return p
}

func (e example) captures(got, lmc spread) Claim {
	excess := func(a, b [2]float64) float64 { return max(math.Abs(a[0]/b[0]-1), math.Abs(a[1]/b[1]-1)) }
	variance, quartiles := excess(got.variance, lmc.variance), excess(got.quartiles, lmc.quartiles)
	return Claim{
		"Section 4", "CEnLMC's samples capture the target distribution.",
		fmt.Sprintf("The variances are %s and %s, where LMC on the same noise has %s and %s: up to %s apart. "+
			"The interquartile ranges, which ignore particles thrown far out, are up to %s apart. "+
			"The claim holds if the variances are within 10%%, and partly if those ranges are within 20%%.",
			num(got.variance[0]), num(got.variance[1]), num(lmc.variance[0]), num(lmc.variance[1]), percent(variance), percent(quartiles)),
		judge(variance <= 0.1, quartiles <= 0.2),
	}
}

func (e example) saves(ratios figure.Panel) []Claim {
	small, middle, large := last(ratios.Series[0].Y), last(ratios.Series[1].Y), last(ratios.Series[2].Y)
	source := fmt.Sprint("Figure ", 3*e.number)
	claims := []Claim{{
		source, "With N = 2,000 most particles need their gradient; the ratio drops significantly for larger N.",
		fmt.Sprintf("R_%d is %.3f, %.3f and %.3f for N = 2,000, 6,000 and 10,000. No N can take it below %.3f, the share that fails the R1 test.",
			exampleSteps, small, middle, large, jumpChance(paperR1, paperH, 2)),
		judge(small > 0.5 && middle < 0.75*small && large < middle, large < small),
	}}
	if e.number != 1 {
		return claims
	}
	a, b := ratios.Series[1].Y, ratios.Series[2].Y
	falls := func(r []float64) bool { return last(r) < r[len(r)/2] && r[len(r)/2] < r[9] }
	return append(claims, Claim{
		source, "For the larger N, the ratio continues to decrease as m grows.",
		fmt.Sprintf("At m = 1, 10 and %d, R_m is %.3f, %.3f and %.3f for N = 6,000, and %.3f, %.3f and %.3f for N = 10,000. "+
			"The claim holds if both fall from m = 10 on, and partly if both end below R_1. Step 0, where every gradient is exact, "+
			"is left out as in the paper's formula; counting it would make the curves fall at first.",
			exampleSteps, a[0], a[9], last(a), b[0], b[9], last(b)),
		judge(falls(a) && falls(b), last(a) < a[0] && last(b) < b[0]),
	})
}
