package library_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// shares is two simplexes side by side, with the laws Dirichlet(2, 4, 3) and Dirichlet(5, 2).
type shares struct{}

var sharesPowers = []float64{1, 3, 2, 4, 1}

func (shares) Dim() int { return 5 }

func (shares) Parameters() []target.Parameter {
	return []target.Parameter{{Simplex: 3}, {Simplex: 3}, {Simplex: 3}, {Simplex: 2}, {Simplex: 2}}
}

func (shares) LogProb(x []float64) (log float64) {
	for k, power := range sharesPowers {
		log += power * math.Log(x[k])
	}
	return log
}

func (shares) ScoreInput(score, x []float64) []float64 { return floats.DivTo(score, sharesPowers, x) }

func asItIs(x float64) float64 { return x }

func TestSimplexesWithEveryMethod(t *testing.T) {
	for _, method := range []cenlmc.Method{cenlmc.LMC, cenlmc.MALA, cenlmc.EnLMC, cenlmc.CEnLMC, cenlmc.CEnLMCFit, cenlmc.CEnLMCMH} {
		settings := cenlmc.Settings{Method: method, Particles: 500, Steps: 150, StepSize: 0.02}
		switch method {
		case cenlmc.EnLMC: // which is unstable
			settings.Steps = 2
		case cenlmc.CEnLMCMH:
			settings = cenlmc.Settings{Particles: 500, Steps: 4, Warmup: new(3)}
		}
		r := mustSample(t, shares{}, settings)
		for i, logProb := range r.LogProb {
			x := r.Draws.RawRowView(i)
			if !(math.Abs(floats.Sum(x[:3])-1)+math.Abs(floats.Sum(x[3:])-1) < 1e-14 && math.Abs(logProb-shares{}.LogProb(x)) < 1e-9) {
				t.Fatalf("%s: the draw %v has the log density %v", method, x, logProb)
			}
		}
		for k, mean := range []float64{2. / 9, 4. / 9, 3. / 9, 5. / 7, 2. / 7} {
			if method != cenlmc.EnLMC && !meanIs(mapColumn(r, k, asItIs), mean) {
				t.Errorf("%s: the mean of x%d is %v, and should be %v", method, k+1, r.Summary[k].Mean, mean)
			}
		}
		if meanIs(mapColumn(r, 0, asItIs), 1./6) && method != cenlmc.EnLMC {
			t.Errorf("%s: the control passes, which is the law with no Jacobian", method)
		}
	}
}

// started draws its own starting rows.
type started struct{ shares }

func (started) Start(x []float64, src rand.Source) {
	a, b, c := rand.New(src).Float64()/2, rand.New(src).Float64()/2, rand.New(src).Float64()
	copy(x, []float64{a, b, 1 - a - b, c, 1 - c})
}

func TestSimplexRowsAsAStart(t *testing.T) {
	rows := mustOpen(t, started{}, cenlmc.Settings{}).Positions(nil)
	if got := mustOpen(t, shares{}, cenlmc.Settings{Init: rows}).Positions(nil); !floats.EqualApprox(got, rows, 1e-14) {
		t.Errorf("the start %v became %v", rows[:5], got[:5])
	}
	same := slices.Repeat(rows[:5], 64)
	rows[8] += 0.1
	for want, init := range map[string][]float64{"row 2: x4 to x5 are a simplex, and sum to 1.1": rows, "cannot spread them": same} {
		if _, err := cenlmc.New(shares{}, cenlmc.Settings{Init: init}); !errors.Is(err, cenlmc.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// counted has a Poisson count, and a real number about it.
var counted = target.Func(2, func(x []float64) float64 {
	return distuv.Poisson{Lambda: 3}.LogProb(x[0]) - (x[1]-x[0]/4)*(x[1]-x[0]/4)/2
})

// countedScore has a gradient that is not a number for the count.
type countedScore struct{ target.Target }

func (countedScore) ScoreInput(score, x []float64) []float64 {
	score[0], score[1] = math.NaN(), x[0]/4-x[1]
	return score
}

func TestMALASamplesAnInteger(t *testing.T) {
	settings := cenlmc.Settings{Method: cenlmc.MALA, Particles: 1000, StepSize: 0.2, Parameters: []target.Parameter{{Integer: true, Lower: new(0.0)}, {}}}
	r := mustSample(t, countedScore{counted}, settings)
	zeros := mapColumn(r, 0, func(k float64) float64 { return max(1-k, 0) })
	if counts := mapColumn(r, 0, asItIs); !meanIs(counts, 3) || !meanIs(zeros, math.Exp(-3)) || !meanIs(mapColumn(r, 1, asItIs), 0.75) || meanIs(counts, 3.5) {
		t.Errorf("%+v", r.Summary)
	}
	if differences := mustSample(t, counted, settings); !mat.EqualApprox(differences.Draws, r.Draws, 1e-6) {
		t.Error("central differences give other draws than the gradient")
	}
}

func TestOtherMethodsRefuseAnInteger(t *testing.T) {
	for _, method := range []cenlmc.Method{cenlmc.LMC, cenlmc.EnLMC, cenlmc.CEnLMC, cenlmc.CEnLMCFit} {
		_, err := cenlmc.New(counted, cenlmc.Settings{Method: method, Parameters: []target.Parameter{{Name: "k", Integer: true}, {}}})
		if !errors.Is(err, cenlmc.ErrInput) || !strings.Contains(err.Error(), "k is an integer") || !strings.Contains(err.Error(), "cenlmc-mh or mala") {
			t.Errorf("%s: %v", method, err)
		}
	}
}

func hasKind(r *cenlmc.Result, kind cenlmc.WarningKind) bool {
	return slices.ContainsFunc(r.WarningDetails, func(w cenlmc.Warning) bool { return w.Kind == kind })
}

// In each model but the first, half the mass has k = 1 and lies far away.
func TestAnIntegerThatMayBeStuckHasAWarning(t *testing.T) {
	random, init := rand.New(rand.NewPCG(1, 2)), make([]float64, 2*64)
	for i := 1; i < len(init); i += 2 {
		init[i] = random.Float64() - 0.5
	}
	for name, c := range map[string]struct {
		logProb func(k, x float64) float64
		warmup  *int
		doubt   bool
	}{
		"one likely value": {func(k, x float64) float64 { return -100*k - x*x }, nil, false},
		"no search":        {func(k, x float64) float64 { return -(x - 50*k) * (x - 50*k) }, new(0), true},
		"a moving support": {func(k, x float64) float64 { return math.Log(max(1-(x-1e9*k)*(x-1e9*k), 0)) }, nil, true},
	} {
		r := mustSample(t, target.Func(2, func(x []float64) float64 { return c.logProb(x[0], x[1]) }), cenlmc.Settings{
			Parameters: []target.Parameter{{Integer: true, Lower: new(0.0), Upper: new(1.0)}, {}}, Init: init, Warmup: c.warmup, Steps: 20,
		})
		if r.Summary[0].SD != 0 || hasKind(r, cenlmc.WarnMissingModes) != c.doubt {
			t.Errorf("%s: k has the sd %v, and the warnings are %q", name, r.Summary[0].SD, r.Warnings)
		}
	}
}

// With the first shape of each case, 15% of the mass or more rounds onto the bound, and with the second less than 1e-6.
func TestMassThatUnderflowsHasAWarning(t *testing.T) {
	if testing.Short() {
		t.Skip("it makes long runs")
	}
	for _, c := range []struct {
		parameters []target.Parameter
		bound      float64
		shapes     [2]float64
	}{
		{[]target.Parameter{{Lower: new(0.0)}, {}}, 0, [2]float64{0.001, 0.05}},
		{[]target.Parameter{{Simplex: 2}, {Simplex: 2}}, 0, [2]float64{0.001, 0.05}},
		{[]target.Parameter{{Upper: new(1.0)}, {}}, 1, [2]float64{0.05, 0.4}},
	} {
		for i, shape := range c.shapes {
			r := mustSample(t, target.Func(2, func(x []float64) float64 {
				distance := math.Abs(x[0] - c.bound)
				return (shape-1)*math.Log(distance) - distance - x[1]*x[1]
			}), cenlmc.Settings{Parameters: c.parameters, Steps: 20})
			// The search may take so flat a law for an improper one, and then keeps no draws.
			if (hasKind(r, cenlmc.WarnPrecision) || r.Stopped == cenlmc.StoppedDiverged) != (i == 0) {
				t.Errorf("with the shape %v, %+v has the warnings %q", shape, r.Summary[0], r.Warnings)
			}
		}
	}
}
