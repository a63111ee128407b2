package mh_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

func simplex(size int) []target.Parameter {
	return slices.Repeat([]target.Parameter{{Simplex: size}}, size)
}

// isDirichlet reports whether a run has the means and the evidence of a Dirichlet law.
func isDirichlet(r *cenlmc.Result, alpha []float64) bool {
	right, total := math.Abs(r.LogEvidence) < standardErrors*r.LogEvidenceError, floats.Sum(alpha)
	for k, s := range r.Summary {
		mean := alpha[k] / total
		right = right && math.Abs(s.Mean-mean) < standardErrors*math.Sqrt(mean*(1-mean)/(total+1)/r.Settings.ESS)
	}
	return right
}

func TestDirichletLaws(t *testing.T) {
	long(t)
	for _, alpha := range [][]float64{{1, 4, 2}, {0.1, 0.1, 0.1, 0.1}, {1e10, 1e10, 3e10}, {1000, 0.3, 50, 1, 1}} {
		law := distmv.NewDirichlet(alpha, nil)
		r := sample(t, target.Func(len(alpha), law.LogProb), cenlmc.Settings{Parameters: simplex(len(alpha)), MaxEvals: 200_000})
		if r.Stopped != cenlmc.StoppedConverged || r.Warnings != nil || !isDirichlet(r, alpha) {
			t.Errorf("%v stopped as %s with %+v, the evidence %v and the warnings %q", alpha, r.Stopped, r.Summary, r.LogEvidence, r.Warnings)
		}
		if wrong := append([]float64{2 * alpha[0]}, alpha[1:]...); isDirichlet(r, wrong) {
			t.Errorf("the control %v passes", wrong)
		}
	}
}

func TestASumOfOneIsNoRidge(t *testing.T) {
	law := distmv.NewDirichlet([]float64{1e6, 2e6, 3e6}, nil)
	r := sample(t, target.Func(3, law.LogProb), cenlmc.Settings{Parameters: simplex(3), Steps: 2})
	if len(r.Warnings) != 1 || r.WarningDetails[0].Kind != cenlmc.WarnNotConverged {
		t.Errorf("a short run has the warnings %q", r.Warnings)
	}
}

func TestTheLabelsOfASimplexAreSwapped(t *testing.T) {
	long(t)
	labelled := func(share, mean, other float64) float64 {
		return 30*math.Log(share) + 70*math.Log(1-share) + logNormal(mean, -3, 0.1) + logNormal(other, 4, 0.1)
	}
	model := target.Func(4, func(x []float64) float64 {
		return floats.LogSumExp([]float64{labelled(x[0], x[2], x[3]), labelled(x[1], x[3], x[2])})
	})
	r := sample(t, model, cenlmc.Settings{Parameters: append(simplex(2), target.Parameter{}, target.Parameter{})})
	if len(r.Modes) != 2 || !(r.Modes[0].Weight < 0.5+standardErrors*0.5/math.Sqrt(r.Settings.ESS)) || !warns(r, "labels of x1, x2, x3, x4") {
		t.Errorf("the modes are %+v, and the warnings %q", r.Modes, r.Warnings)
	}
}
