package reproduce

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/run/figure"
)

// No sample has an infinite second moment, so Theorem 3.1 is tested by what it
// implies: a tail no lighter than t^−2, and a mean of x² that never settles.
const (
	blowupRuns, blowupN, blowupSteps = 1000, 200, 10
	tailCount                        = 100 // the values behind a tail index
	tightR2                          = 0.5
)

// tail describes the pooled particles of one method.
type tail struct {
	shares, means   figure.Series
	index, farthest float64
	ratio           float64 // the mean R_m
}

// heavy reports whether the tail index is within two standard errors of 2, or less.
func (t tail) heavy() bool { return t.index <= 2*(1+2/math.Sqrt(tailCount)) }

func (t tail) String() string {
	return fmt.Sprintf("the tail index is %.1f, the mean of x² is %s, and the farthest particle is at %s", t.index, num(last(t.means.Y)), num(t.farthest))
}

func blowup(l *lab) Findings {
	free, paper := pool(l, line(cenlmc.EnLMC), cenlmc.EnLMC, paperR2), pool(l, line(cenlmc.CEnLMC), cenlmc.CEnLMC, paperR2)
	tight := pool(l, figure.Series{Name: fmt.Sprint("CEnLMC, R2 = ", tightR2), Color: figure.Green}, cenlmc.CEnLMC, tightR2)
	dashed := line(cenlmc.LMC)
	dashed.Dashed = true // it lies on top of another
	exact := pool(l, dashed, cenlmc.LMC, paperR2)
	edge := figure.Curve("index 2: the edge of infinite variance", figure.Grey, []float64{1, free.farthest}, func(t float64) float64 { return 0.3 / (t * t) })
	panels := []figure.Panel{{
		Title: "The tail of |x|", X: figure.Axis{Label: "t", Log: true}, Y: figure.Axis{Label: "share with |x| > t", Log: true},
		Series: []figure.Series{free.shares, paper.shares, tight.shares, exact.shares, edge},
	}, {
		Title: "The second moment", X: figure.Axis{Label: "particles pooled", Log: true}, Y: figure.Axis{Label: "mean of x²", Log: true},
		Series: []figure.Series{free.means, paper.means, tight.means, exact.means},
	}}
	weightCap := func(r2 float64) string {
		jump := paperEta + paperR1 + r2 // the longest that a neighbour can have made
		return figure.Number(math.Exp(jump*jump/(4*paperH)), 1)
	}
	return Findings{
		Claims: []Claim{{
			"Theorem 3.1", "For f = x²/2 in one dimension, EnLMC has an infinite second moment.",
			fmt.Sprintf("A tail that falls like a power of t has a variance only if that power, its index, is above 2. For EnLMC %s. For LMC %s.", free, exact),
			judge(free.heavy(), last(free.means.Y) > 2*last(exact.means.Y)),
		}, {
			"Section 3.2", "The constraints remove that instability.",
			fmt.Sprintf("With the paper's R2 %s: the weights 1/p_j are capped, but only at %s times the least. With R2 = %v the cap is %s, and %s. "+
				"R_m is %.2f and %.2f. The claim holds if the paper's R2 gives a light tail, and partly if the smaller one does.",
				paper, weightCap(paperR2), tightR2, weightCap(tightR2), tight, paper.ratio, tight.ratio),
			judge(!paper.heavy(), !tight.heavy()),
		}},
		Figures: []Figure{{"blowup", fmt.Sprintf("The particles of %s runs with N = %d after %d steps, started from the target, "+
			"with the paper's parameters and N* = N/10.", figure.Count(blowupRuns), blowupN, blowupSteps), figure.Figure{Panels: panels, Columns: 2}}},
	}
}

// pool measures the last |x| of every particle of many independent runs.
func pool(l *lab, style figure.Series, method cenlmc.Method, r2 float64) tail {
	var sizes, ratios []float64
	s := l.paper(method, blowupN, blowupSteps)
	s.Particles, s.MinNeighbors, s.R2, s.Threads = blowupN, blowupN/10, r2, 1
	if s.Device != "reference" {
		s.Device = "cpu" // each run is far too small for a GPU
	}
	for range blowupRuns / l.shrink {
		s.Seed += 1 << 32
		sampler := l.run(builtin("gaussian", 1), s, nil)
		ratios = append(ratios, sampler.Result().GradientRatio)
		for _, x := range sampler.Positions(nil) {
			sizes = append(sizes, math.Abs(x))
		}
	}
	t := tail{shares: style, means: runningMoment(style, sizes), ratio: stat.Mean(ratios, nil)}
	slices.Sort(sizes)
	for _, above := range slices.Compact(rounded(logSpaced(1, float64(len(sizes))/2, 80))) {
		t.shares.Add(sizes[len(sizes)-above], float64(above)/float64(len(sizes)))
	}
	t.index, t.farthest = tailIndex(sizes, tailCount), last(sizes)
	return t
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
