package reproduce

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/run/figure"
)

const costN, costSteps, costStart = 2000, 60, 2

// spending is the course of one run: its error, and what each particle has cost so far.
type spending struct {
	w1, gradients, densities []float64
	failed                   bool
}

// spend runs a method with its defaults, for costSteps updates of any kind.
func spend(l *lab, method cenlmc.Method, dim int, law []float64) (s spending) {
	settings := l.settings(method, costN, costSteps)
	settings.Init = l.normals(settings.Particles*dim, costStart)
	n := float64(settings.Particles)
	_, err := l.try(skewed(dim), settings, func(sampler *cenlmc.Sampler, info cenlmc.StepInfo) {
		s.w1 = append(s.w1, marginalW1(sampler.Positions(nil), law))
		s.gradients, s.densities = append(s.gradients, float64(info.GradientEvals)/n), append(s.densities, float64(info.DensityEvals)/n)
	})
	if s.failed = err != nil; method != cenlmc.EnLMC && method != cenlmc.CEnLMC {
		check(err)
	}
	return s
}

func cost(l *lab) Findings {
	law := midpoints(skewedQuantile(), costN/l.shrink)
	y := figure.Axis{Label: "W1 of the marginals", Log: true, Min: 0.01, Max: 10}
	byGradients, byEvaluations := figure.Figure{Columns: 2}, figure.Figure{Columns: 2}
	table := [][]string{{"method", "d", "last W1", "gradients a particle", "evaluations of f a particle", "outcome"}}
	var constrained, exact []spending
	for _, dim := range []int{2, 3, 5, 10} {
		title, runs := fmt.Sprint("d = ", dim), map[cenlmc.Method]spending{}
		gradients := figure.Panel{Title: title, X: figure.Axis{Label: "exact gradients a particle"}, Y: y}
		evaluations := figure.Panel{Title: title, X: figure.Axis{Label: "evaluations a particle (∇f counts 2d)", Log: true, Min: 1, Max: 2000}, Y: y}
		for _, method := range []cenlmc.Method{cenlmc.LMC, cenlmc.MALA, cenlmc.EnLMC, cenlmc.CEnLMC, cenlmc.CEnLMCFit, cenlmc.CEnLMCMH} {
			s := spend(l, method, dim, law)
			runs[method] = s
			gradients.Series = append(gradients.Series, withEnd(line(method), s.gradients, s.w1)...)
			evaluations.Series = append(evaluations.Series, withEnd(line(method), s.evaluations(dim)[1:], s.w1[1:])...)
			table = append(table, []string{line(method).Name, fmt.Sprint(dim), num(last(s.w1)), num(last(s.gradients)), num(last(s.densities)), s.outcome()})
		}
		byGradients.Panels, byEvaluations.Panels = append(byGradients.Panels, gradients), append(byEvaluations.Panels, evaluations)
		constrained, exact = append(constrained, runs[cenlmc.CEnLMC]), append(exact, runs[cenlmc.LMC])
	}
	return Findings{
		Claims: []Claim{cheaper(constrained, exact)},
		Figures: []Figure{
			{"cost", fmt.Sprintf("A skewed target that meets the paper's assumptions (μ = 1/2, L = 2), "+
				"from a unit normal about %d, with N = %s, %d steps and each method's defaults; a dot marks the "+
				"end. cenlmc-fit and cenlmc-mh are not in the paper, and the costs of cenlmc-mh include its warm-up. Exact draws would give about %s.",
				costStart, figure.Count(costN), costSteps, figure.Number(noiseFloor(l, law), 2)), byGradients},
			{"cost-evaluations", "The same runs for a model with no gradient, where central differences cost 2d evaluations of f.", byEvaluations},
		},
		Tables: []Table{{"cost-totals", "The end of each run.", table}},
	}
}

// cheaper compares the gradients that CEnLMC and LMC spend to reach a coarse and a fine accuracy.
func cheaper(constrained, exact []spending) Claim {
	list := func(runs []spending, value func(spending) float64) string {
		var texts []string
		for _, s := range runs {
			texts = append(texts, strings.ReplaceAll(figure.Number(value(s), 2), "∞", "never"))
		}
		return strings.Join(texts, ", ")
	}
	measured, wins, levels := "", 0, []float64{0.5, 0.1}
	for _, level := range levels {
		price := func(s spending) float64 {
			if at := slices.IndexFunc(s.w1, func(w1 float64) bool { return w1 <= level }); at >= 0 {
				return s.gradients[at]
			}
			return math.Inf(1)
		}
		for i := range constrained {
			if price(constrained[i]) < price(exact[i]) {
				wins++
			}
		}
		measured += fmt.Sprintf("CEnLMC reaches W1 = %v after (%s) and LMC after (%s). ", level, list(constrained, price), list(exact, price))
	}
	return Claim{
		"Section 3.3", "Replacing most gradients makes CEnLMC cheaper than LMC.",
		"In gradients a particle, for d = 2, 3, 5 and 10: " + measured + "The claim holds if CEnLMC is always the cheaper, and partly if it ever is.",
		judge(wins == len(levels)*len(exact), wins > 0),
	}
}

func (s spending) evaluations(dim int) (total []float64) {
	for i, gradients := range s.gradients {
		total = append(total, s.densities[i]+2*float64(dim)*gradients)
	}
	return total
}

func (s spending) outcome() string {
	if s.failed {
		return fmt.Sprint("blew up at step ", len(s.w1))
	}
	return "finished"
}

// withEnd returns a line, and a dot at its end.
func withEnd(s figure.Series, x, y []float64) []figure.Series {
	s.X, s.Y = x, y
	return []figure.Series{s, {X: x[len(x)-1:], Y: y[len(y)-1:], Color: s.Color, Guide: true}}
}

// noiseFloor returns the distance of exact draws from the skewed target.
func noiseFloor(l *lab, law []float64) float64 {
	x, quantile := l.normals(10*len(law), 0), skewedQuantile()
	for i, z := range x {
		x[i] = quantile(math.Erfc(-z/math.Sqrt2) / 2)
	}
	return marginalW1(x, law)
}
