package library_test

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

func TestBadSettingsAreNamedBeforeAnyWork(t *testing.T) {
	untouched := density{2, func([]float64) float64 { t.Error("the target was called"); return 0 }}
	nan := math.NaN()
	for want, settings := range map[string]cenlmc.Settings{
		"unknown method":           {Method: "nuts"},
		"unknown device":           {Device: "abacus"},
		"particles cannot be -1":   {Particles: -1},
		"at least 2 particles":     {Particles: 1},
		"particles is 3000000000":  {Particles: 3e9},
		"step-size cannot be NaN":  {StepSize: nan},
		"eta cannot be -0.1":       {Eta: -0.1},
		"r1 is +Inf":               {R1: math.Inf(1)},
		"r2 cannot be NaN":         {R2: nan},
		"mf cannot be NaN":         {MaxF: &nan},
		"min-neighbors cannot":     {MinNeighbors: -5},
		"keep no draw":             {Steps: 10, Warmup: new(10)},
		"init has 3 values":        {Init: []float64{1, 2, 3}},
		"init has 2 particles":     {Init: []float64{1, 2, 3, 4}, Particles: 5},
		"row 2: x1 is NaN":         {Init: []float64{1, 2, nan, 4}},
		"row 1: s is -2":           {Init: []float64{1, -2, 3, 4}, Parameters: []target.Parameter{{}, {Name: "s", Lower: new(0.0)}}},
		"1 parameters":             {Parameters: []target.Parameter{{}}},
		"two parameters are named": {Parameters: []target.Parameter{{Name: "a"}, {Name: "a"}}},
		"parameter x2: lower (1)":  {Parameters: []target.Parameter{{}, {Lower: new(1.0), Upper: new(1.0)}}},
		"both lower and upper":     {Parameters: []target.Parameter{{}, {Lower: new(1.0), Periodic: true}}},
		"outside the bounds":       {Parameters: []target.Parameter{{}, {Lower: new(1.0), Init: &[2]float64{0, 2}}}},
	} {
		settings.Method = cmp.Or(settings.Method, cenlmc.CEnLMC)
		if _, err := cenlmc.New(untouched, settings); !errors.Is(err, cenlmc.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
	untouched.dim = 5000
	if _, err := cenlmc.New(untouched, cenlmc.Settings{Method: cenlmc.LMC, Particles: 2e9}); !errors.Is(err, cenlmc.ErrInput) || !strings.Contains(err.Error(), "of memory") {
		t.Errorf("a run too large for any machine gives %v", err)
	}
}

// walled is a unit normal whose log density is outside beyond x₁ = 1.
func walled(outside float64) density {
	return density{2, func(x []float64) float64 {
		if x[0] > 1 {
			return outside
		}
		return unitNormal(x)
	}}
}

func TestMetropolisRejectsWhatIsOutside(t *testing.T) {
	// The mean of a unit normal cut off above 1 is −φ(1)/Φ(1).
	want := -math.Exp(-0.5) / math.Sqrt(2*math.Pi) / (math.Erfc(-1/math.Sqrt2) / 2)
	for _, outside := range []float64{math.Inf(-1), -1e18, -math.MaxFloat64, math.NaN(), math.Inf(1)} {
		r := mustSample(t, walled(outside), cenlmc.Settings{Method: cenlmc.MALA, Particles: 1000, Steps: 20, StepSize: 0.5})
		x := mat.Col(nil, 0, r.Draws)
		if slices.Max(x) > 1 || !meanIs(x, want) || meanIs(x, 0) {
			t.Errorf("with %v outside, the mean is %v and the largest draw %v", outside, r.Summary[0].Mean, slices.Max(x))
		}
		if invalid := !(outside < 0); warns(r, "NaN or +inf") != invalid || (r.NaNEvals > 0) != invalid {
			t.Errorf("with %v outside, %d NaNs and the warnings %q", outside, r.NaNEvals, r.Warnings)
		}
	}
}

func TestFailureNamesStepAndCauseAndKeepsTheState(t *testing.T) {
	quartic := scored{
		density{1, func(x []float64) float64 { return -x[0] * x[0] * x[0] * x[0] }},
		func(dst, x []float64) { dst[0] = -4 * x[0] * x[0] * x[0] },
	}
	for want, c := range map[string]struct {
		method cenlmc.Method
		target target.Target
	}{
		"NaN or +inf at":         {cenlmc.CEnLMC, walled(math.NaN())},
		"left the support":       {cenlmc.CEnLMC, walled(-1e18)},
		"gradient is not finite": {cenlmc.LMC, quartic},
		"has diverged":           {cenlmc.CEnLMC, quartic},
		"panicked: oops":         {cenlmc.LMC, scored{quartic.density, func(_, _ []float64) { panic("oops") }}},
	} {
		r, err := cenlmc.Sample(t.Context(), c.target, cenlmc.Settings{Method: c.method, Particles: 200, StepSize: 0.5})
		if err == nil || !strings.HasPrefix(err.Error(), "step ") || !strings.Contains(err.Error(), want) || errors.Is(err, cenlmc.ErrInput) {
			t.Errorf("got %v, want a failure with %q", err, want)
		} else if sum := mat.Sum(r.Draws); math.IsNaN(sum - sum) {
			t.Errorf("%s: the last good state is not finite", want)
		}
	}
}

func TestStarts(t *testing.T) {
	settings := cenlmc.Settings{Method: cenlmc.MALA, Particles: 300, Steps: 1}
	corner := density{2, func(x []float64) float64 { return math.Log(max(0, min(x[0], x[1])-1.5)) }}
	if r := mustSample(t, corner, settings); mat.Min(r.Draws) <= 1.5 {
		t.Errorf("a particle stays at %v, outside a support that 1 start in 200 finds", mat.Min(r.Draws))
	}
	_, err := cenlmc.Sample(t.Context(), density{2, func([]float64) float64 { return math.Inf(-1) }}, settings)
	if !errors.Is(err, cenlmc.ErrInput) || !strings.Contains(err.Error(), "no finite log density") {
		t.Errorf("with no support: %v", err)
	}

	settings.Particles = 0
	for want, init := range map[string][]float64{
		"the same x2":         {0, 7, 0.5, 7, -1, 7},
		"x2 follows from":     {0, 1, 0.5, 2, -1, -1, -2, -3},
		"1 particles of --in": {0, 0, 0.5, 1, 3, -1},
	} {
		settings.Init = init
		if r := mustSample(t, walled(math.Inf(-1)), settings); !warns(r, want) {
			t.Errorf("no warning with %q in %q", want, r.Warnings)
		}
	}
}

func TestBoundsAndPeriods(t *testing.T) {
	// Gamma(3), its mirror image below 2, Beta(1, 3) on [1, 3], and a von Mises with its mode at ±π.
	model := density{4, func(x []float64) float64 {
		return 2*math.Log(x[0]) - x[0] + 2*math.Log(2-x[1]) + x[1] + 2*math.Log(3-x[2]) - 2*math.Cos(x[3])
	}}
	r := mustSample(t, model, cenlmc.Settings{Method: cenlmc.MALA, Particles: 1000, Steps: 60, StepSize: 0.25, Parameters: []target.Parameter{
		{Lower: new(0.0)}, {Upper: new(2.0)}, {Lower: new(1.0), Upper: new(3.0)}, {Periodic: true},
	}})
	// The controls are the means without the Jacobian, and with the angle uniform.
	same := func(x float64) float64 { return x }
	for k, c := range []struct {
		g             func(float64) float64
		want, control float64
	}{{same, 3, 2}, {same, -1, 0}, {same, 1.5, 1}, {math.Cos, -0.69777, 0}} { // I₁(2)/I₀(2)
		if values := mapColumn(r, k, c.g); !meanIs(values, c.want) || meanIs(values, c.control) {
			t.Errorf("parameter %d: %+v, want the mean %v", k+1, r.Summary[k], c.want)
		}
	}
	if angle := mat.Col(nil, 3, r.Draws); slices.Min(angle) < -math.Pi || slices.Max(angle) >= math.Pi || !meanIs(angle, 0) {
		t.Errorf("the angle runs from %v to %v", slices.Min(angle), slices.Max(angle))
	}
}
