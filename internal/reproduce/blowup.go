package reproduce

import (
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/figure"
)

// No sample has an infinite second moment, so Theorem 3.1 is tested by what it
// implies: a tail no lighter than t^−2, and a mean of x² that never settles.
const (
	blowupRuns, blowupN, blowupSteps = 1000, 200, 10
	tailCount                        = 100 // the values behind a tail index
)

func blowup(l *lab) Findings {
	tails := figure.Panel{Title: "The tail of |x|", X: figure.Axis{Label: "t", Log: true}, Y: figure.Axis{Label: "share with |x| > t", Log: true}}
	means := figure.Panel{Title: "The second moment", X: figure.Axis{Label: "particles pooled", Log: true}, Y: figure.Axis{Label: "mean of x²", Log: true}}
	var index, moment, farthest []float64
	for _, method := range []cenlmc.Method{cenlmc.EnLMC, cenlmc.CEnLMC, cenlmc.LMC} {
		sizes := pooledSizes(l, method)
		means.Series = append(means.Series, runningMoment(line(method), sizes))
		slices.Sort(sizes)
		tail := line(method)
		for _, above := range slices.Compact(rounded(logSpaced(1, float64(len(sizes))/2, 80))) {
			tail.Add(sizes[len(sizes)-above], float64(above)/float64(len(sizes)))
		}
		tails.Series = append(tails.Series, tail)
		index, farthest = append(index, tailIndex(sizes, tailCount)), append(farthest, last(sizes))
		moment = append(moment, last(means.Series[len(means.Series)-1].Y))
	}
	tails.Series = append(tails.Series, figure.Curve("slope −2: the edge of infinite variance", figure.Grey,
		[]float64{1, farthest[0]}, func(t float64) float64 { return 0.3 / (t * t) }))

	heavy := func(index float64) bool { return index <= 2*(1+2/math.Sqrt(tailCount)) } // to two standard errors
	describe := func(i int) string {
		return fmt.Sprintf("The tail falls like t to the power −%.1f (a variance needs more than 2), the mean of x² is %s, "+
			"and the farthest particle is at %s.", index[i], num(moment[i]), num(farthest[i]))
	}
	return Findings{
		Claims: []Claim{
			{"Theorem 3.1", "For f = x²/2 in one dimension, EnLMC has E|x|² = ∞.", describe(0), judge(heavy(index[0]), moment[0] > 2*moment[2])},
			{"Section 3.2", "The constraints remove that instability.",
				describe(1) + fmt.Sprintf(" LMC has %s and %s. The constraints do cap the weight 1/p_j, but only at %s times its least value. "+
					"The claim holds if the tail is light and the mean of x² is within 10%% of LMC's, and partly if it is less than EnLMC's.",
					num(moment[2]), num(farthest[2]), figure.Number(math.Exp(math.Pow(paperEta+paperR1+paperR2, 2)/(4*paperH)), 1)),
				judge(!heavy(index[1]) && moment[1] < 1.1*moment[2], moment[1] < moment[0])},
		},
		Figures: []Figure{{"blowup", fmt.Sprintf("The particles of %s runs with N = %d after %d steps, from the target itself, "+
			"with the paper's parameters and N* = N/10.", figure.Count(blowupRuns), blowupN, blowupSteps),
			figure.Figure{Panels: []figure.Panel{tails, means}, Columns: 2}}},
	}
}

// pooledSizes returns the last |x| of every particle of many independent runs.
func pooledSizes(l *lab, method cenlmc.Method) (sizes []float64) {
	for run := range blowupRuns / l.shrink {
		s := l.paper(method, blowupN*l.shrink, blowupSteps)
		s.Seed, s.MinNeighbors, s.Threads = s.Seed+uint64(run)<<32, blowupN/10, 1
		for _, x := range l.run(builtin("gaussian", 1), s, nil).Positions(nil) {
			sizes = append(sizes, math.Abs(x))
		}
	}
	return sizes
}

func runningMoment(s figure.Series, sizes []float64) figure.Series {
	sum, from := 0.0, 0
	for _, count := range slices.Compact(rounded(logSpaced(blowupN, float64(len(sizes)), 120))) {
		for _, v := range sizes[from:count] {
			sum += v * v
		}
		s.Add(float64(count), sum/float64(count))
		from = count
	}
	return s
}

func rounded(x []float64) []int {
	whole := make([]int, len(x))
	for i, v := range x {
		whole[i] = int(math.Round(v))
	}
	return whole
}
