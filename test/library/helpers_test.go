package library_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

var allMethods = []cenlmc.Method{cenlmc.LMC, cenlmc.MALA, cenlmc.EnLMC, cenlmc.CEnLMC, cenlmc.CEnLMCFit, cenlmc.CEnLMCMH}

// density is a Target with no gradient.
type density struct {
	dim     int
	logProb func(x []float64) float64
}

func (d density) Dim() int                    { return d.dim }
func (d density) LogProb(x []float64) float64 { return d.logProb(x) }

// scored is a Target with one.
type scored struct {
	density
	score func(dst, x []float64)
}

func (s scored) ScoreInput(dst, x []float64) []float64 {
	s.score(dst, x)
	return dst
}

func unitNormal(x []float64) (logProb float64) {
	for _, v := range x {
		logProb -= v * v / 2
	}
	return logProb
}

func builtinTarget(t testing.TB, name string, dim int) target.Target {
	t.Helper()
	b, err := target.Builtin(name, dim)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func mustSample(t testing.TB, p target.Target, settings cenlmc.Settings) *cenlmc.Result {
	t.Helper()
	r, err := cenlmc.Sample(t.Context(), p, settings)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func mustOpen(t testing.TB, p target.Target, settings cenlmc.Settings) *cenlmc.Sampler {
	t.Helper()
	s, err := cenlmc.New(p, settings)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

// allSteps runs s to its end.
func allSteps(t testing.TB, s *cenlmc.Sampler) (steps []cenlmc.StepInfo) {
	t.Helper()
	if err := s.Run(t.Context(), func(info cenlmc.StepInfo) error {
		steps = append(steps, info)
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return steps
}

// meanIs reports whether the mean of independent values is within 5 standard errors of want.
func meanIs(values []float64, want float64) bool {
	mean, sd := stat.MeanStdDev(values, nil)
	return math.Abs(mean-want) <= 5*sd/math.Sqrt(float64(len(values)))
}

// mapColumn returns g of one parameter's draws.
func mapColumn(r *cenlmc.Result, k int, g func(float64) float64) []float64 {
	column := mat.Col(nil, k, r.Draws)
	for i, v := range column {
		column[i] = g(v)
	}
	return column
}

func warns(r *cenlmc.Result, text string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, text) })
}
