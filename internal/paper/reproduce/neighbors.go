package reproduce

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/run/figure"
)

const probes = 2000 // the particles whose neighbours are counted

// surrounded returns the share of n draws from a unit normal that have dim
// others within each eta.
func surrounded(l *lab, n, dim int, etas ...float64) []float64 {
	check(l.ctx.Err())
	x, shares, tested := l.normals(n*dim, 0), make([]float64, len(etas)), min(n, probes/l.shrink)
	for i := range tested {
		counts := make([]int, len(etas))
		for j := range n {
			distance2 := ensemble.Dist2(x[i*dim:][:dim], x[j*dim:][:dim])
			for e, eta := range etas {
				if distance2 < eta*eta && j != i {
					counts[e]++
				}
			}
		}
		for e, count := range counts {
			if count >= dim {
				shares[e] += 1 / float64(tested)
			}
		}
	}
	return shares
}

func neighbors(l *lab) Findings {
	etas := []float64{paperEta, 0.5, 1}
	byDim := figure.Panel{Title: "N = 10,000", X: figure.Axis{Label: "dimension d", Whole: true}, Y: figure.Axis{Label: "share with d neighbours", Min: -0.03, Max: 1.04}}
	for e, eta := range etas {
		byDim.Series = append(byDim.Series, figure.Series{Name: fmt.Sprint("η = ", eta), Color: bySize(e), Marks: true})
	}
	for dim := 1; dim <= 10; dim++ {
		for e, share := range surrounded(l, paperN/l.shrink, dim, etas...) {
			byDim.Series[e].Add(float64(dim), share)
		}
	}
	small := byDim.Series[0].Y
	lemma, claim := neighborLemma(l)
	return Findings{
		Claims: []Claim{{
			"Appendix B", "As d grows, a particle is unlikely to have the d neighbours within η that a linear solve needs.",
			fmt.Sprintf("With η = 0.1 and N = 10,000, %s have them in 2-D, %s in 3-D and %s in 4-D. With η = 1, %s do in 10-D.",
				percent(small[1]), percent(small[2]), percent(small[3]), percent(last(byDim.Series[2].Y))),
			judge(last(small) < 0.01, last(small) < small[0]),
		}, claim},
		Figures: []Figure{{"neighbors", "Independent draws from a unit normal, whose largest density is M.", figure.Figure{Panels: []figure.Panel{byDim, lemma}, Columns: 2}}},
	}
}

// neighborLemma tests the lemma in one dimension, where its limit can be reached.
func neighborLemma(l *lab) (figure.Panel, Claim) {
	const n = 20_000
	shares, peak := measured(), distuv.UnitNormal.Prob(0)
	shares.Name, shares.Color = "measured, d = 1", figure.Ink
	for _, c := range []float64{0.25, 0.5, 1, 2, 4, 8} {
		shares.Add(c, surrounded(l, n/l.shrink, 1, c/float64(n/l.shrink))[0])
	}
	bound := func(c float64) float64 { return 1 - math.Exp(-c*peak) }
	mended := func(c float64) float64 { return bound(2 * c) }
	limit := quad.Fixed(func(x float64) float64 { p := distuv.UnitNormal.Prob(x); return p * (1 - math.Exp(-2*p)) }, -8, 8, 100, nil, 0)
	grid, tested := logSpaced(shares.X[0], last(shares.X), 40), probes/l.shrink/2 // neighbours come in pairs
	outcome := "Neither does that mend it."
	if within(shares, mended, tested) {
		outcome = "With it, the bound is met, and the conclusion stands."
	}
	return figure.Panel{
			Title: "The lemma, d = 1", X: figure.Axis{Label: "c = Nη", Log: true}, Y: figure.Axis{Label: "share with a neighbour", Min: -0.03, Max: 1.04},
			Series: []figure.Series{shares, paperBound(grid, bound), figure.Curve("with the ball's volume", figure.Grey, grid, mended)},
		}, Claim{
			"Lemma B.1", "With N = c/η^d, that chance is at most 1 − exp(−cM) as η → 0.",
			fmt.Sprintf("For d = 1 and c = 1 it is %s (the exact limit is %s), and the bound is %s. The proof takes the ball's volume to be η^d, "+
				"leaving out that of the unit ball, which is 2 here. %s", percent(shares.Y[2]), percent(limit), percent(bound(1)), outcome),
			judge(within(shares, bound, tested), false),
		}
}
