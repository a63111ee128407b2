package target

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
)

var _ interface {
	Target
	Scorer
} = (*distmv.Normal)(nil)

func TestBuiltinsAreTheirDefinitions(t *testing.T) {
	bent, _ := distmv.NewNormal([]float64{0, 4}, mat.NewSymDense(2, []float64{1, 0.5, 0.5, 1}), nil)
	definitions := map[string]func(a, b float64) float64{
		"example1": func(a, b float64) float64 { return -a*a/2 - b*b/8 },
		"example2": func(a, b float64) float64 {
			return math.Log(math.Exp(-(a-4)*(a-4)/2-b*b/2) + math.Exp(-(a+4)*(a+4)/2-b*b/2))
		},
		"gaussian": func(a, b float64) float64 { return -(a*a + b*b) / 2 },
		"banana": func(a, b float64) float64 {
			return bent.LogProb([]float64{a / 2, 2*b + 0.4*(a*a+4)}) - bent.LogProb([]float64{0, 4})
		},
		"funnel": func(a, b float64) float64 {
			return distuv.Normal{Sigma: 3}.LogProb(a) + distuv.Normal{Sigma: math.Exp(a / 2)}.LogProb(b) + math.Log(6*math.Pi)
		},
		"donut": func(a, b float64) float64 { return -math.Pow(math.Hypot(a, b)-2.6, 2) / 0.033 },
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for name, definition := range definitions {
		b, err := Builtin(name, 0)
		if err != nil {
			t.Fatal(err)
		}
		for range 200 {
			x := []float64{2 * rng.NormFloat64(), 2 * rng.NormFloat64()}
			got := make([]float64, 3)
			if b.(Batcher).LogProbBatch(t.Context(), got[:1], x) != nil || b.(BatchScorer).ScoreBatch(t.Context(), got[1:], x) != nil {
				t.Fatal("a batch fails")
			}
			gradient := fd.Gradient(nil, b.LogProb, x, &fd.Settings{Formula: fd.Central})
			if !floats.EqualApprox(got[:1], []float64{definition(x[0], x[1])}, 1e-12) || !floats.EqualApprox(got[1:], gradient, 1e-6) {
				t.Fatalf("%s at %v: %v, want %v and %v", name, x, got, definition(x[0], x[1]), gradient)
			}
		}
		for _, x := range [][]float64{{0, 0}, {1e3, 1}, {-1e6, 0}, {1e60, -1e60}, {-300, 1e-100}} {
			all := append(b.(Scorer).ScoreInput(nil, x), b.LogProb(x))
			if sum := floats.Sum(all); math.IsNaN(sum - sum) {
				t.Errorf("%s is not finite at %v: %v", name, x, all)
			}
		}
	}
}

func TestBuiltinRefuses(t *testing.T) {
	for want, c := range map[string]struct {
		name string
		dim  int
	}{"example1, example2": {"exampel1", 0}, "has 2 dimensions": {"banana", 3}, "dim must be": {"gaussian", -1}} {
		if _, err := Builtin(c.name, c.dim); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
