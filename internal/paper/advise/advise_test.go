package advise

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/target"
)

// logNormal has a bound and a large constant, both of which change the f that
// M_f is compared with.
type logNormal struct{}

func (logNormal) Dim() int { return 2 }
func (logNormal) LogProb(x []float64) float64 {
	u := math.Log(x[0])
	return -u - u*u/2 - x[1]*x[1]/2 - 5000
}

func (logNormal) Parameters() []target.Parameter {
	return []target.Parameter{{Name: "a", Lower: new(0.0)}, {Name: "b"}}
}

func builtin(t *testing.T, name string, dim int) target.Target {
	t.Helper()
	model, err := target.Builtin(name, dim)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// realRatio makes the advised run, with another seed than the pilot's.
func realRatio(t *testing.T, model target.Target, a *Advice) float64 {
	t.Helper()
	result, err := cenlmc.Sample(t.Context(), model, cenlmc.Settings{
		Method: cenlmc.CEnLMC, Seed: 2, Device: "cpu", Audit: -1, Particles: a.Particles, Steps: a.Steps,
		StepSize: a.StepSize, Eta: a.Eta, MinNeighbors: a.MinNeighbors, R1: a.R1, R2: a.R2, MaxF: &a.MaxF,
	})
	if err != nil {
		t.Fatal(err)
	}
	return result.GradientRatio
}

func TestPredictionIsWithinFiveHundredths(t *testing.T) {
	cases := map[string]struct {
		model target.Target
		Budget
	}{
		"small":    {builtin(t, "gaussian", 1), Budget{Alpha: 0.5, Run: cenlmc.Settings{Particles: 500, Steps: 30}}},
		"example1": {builtin(t, "example1", 2), Budget{Alpha: 0.3}},
		"example2": {builtin(t, "example2", 2), Budget{Alpha: 0.6}},
		"tight":    {builtin(t, "example1", 2), Budget{Alpha: 0.1, Run: cenlmc.Settings{Particles: 6000}}},
		"large":    {builtin(t, "gaussian", 2), Budget{Alpha: 0.4, Run: cenlmc.Settings{Particles: 100_000, Steps: 25, StepSize: 0.02}}},
		"long":     {builtin(t, "gaussian", 2), Budget{Alpha: 0.5, Run: cenlmc.Settings{Particles: 1000, Steps: 600}}},
		"5-D":      {builtin(t, "gaussian", 5), Budget{Alpha: 0.5, Run: cenlmc.Settings{Particles: 4000, Steps: 40}}},
		"bounded":  {logNormal{}, Budget{Alpha: 0.6, Run: cenlmc.Settings{Particles: 4000, Steps: 50, StepSize: 0.005}}},
	}
	for name, c := range cases {
		if testing.Short() && name != "small" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			c.Run.Seed, c.Run.Device = 1, "cpu"
			a, err := c.Advise(t.Context(), c.model)
			if err != nil {
				t.Fatal(err)
			}
			got := realRatio(t, c.model, a)
			t.Logf("predicted %.3f, measured %.3f; %s", a.Ratio, got, a.Flags())
			if !(math.Abs(got-a.Ratio) <= 0.05 && a.Ratio <= c.Alpha) {
				t.Errorf("predicted %v and measured %v, with a budget of %v", a.Ratio, got, c.Alpha)
			}
			trials := float64(a.PilotParticles * (min(a.Steps, maxPilotSteps) - 1) / 4)            // the last quarter may stand for most
			if !(math.Abs(a.FailedR1-c.Alpha/3) <= 4*math.Sqrt(c.Alpha/3/trials)+0.05*c.Alpha/3) { // R1 is rounded, too
				t.Errorf("%v fail the R1 test", a.FailedR1)
			}
			if a.R2 /= 2; name == "small" && math.Abs(realRatio(t, c.model, a)-a.Ratio) <= 0.05 {
				t.Error("the prediction also fits half the R2")
			}
		})
	}
}

func TestAdviceWarnsWhereTheMethodBreaksDown(t *testing.T) {
	a, err := Budget{Alpha: 0.3, Run: cenlmc.Settings{Particles: 200, Steps: 30, Device: "cpu"}}.Advise(t.Context(), builtin(t, "gaussian", 10))
	if err != nil {
		t.Fatal(err)
	}
	if all := strings.Join(a.Warnings, "\n"); !strings.Contains(all, "costs accuracy") || !strings.Contains(all, "were zero") {
		t.Errorf("the warnings are %q", all)
	}
}

func TestTheory(t *testing.T) {
	got, err := Accuracy{Dim: 2, Kappa: 4, Mu: 0.25, Epsilon: 0.1, Alpha: 0.3, Distance: 10}.Advise()
	if err != nil {
		t.Fatal(err)
	}
	r1, h := math.Sqrt(2*math.Ln10), 0.01/1152 // C_2(R1) = exp(−R1²/2)
	for name, pair := range map[string][2]float64{
		"eta": {got.Eta, 0.0125}, "h": {got.StepSize, h}, "R1": {got.R1, r1}, "M_f": {got.MaxFMargin, 160},
		"steps": {got.Steps, math.Ceil(921600 * math.Log(100))},
		"N*":    {got.Log10MinNeighbors, math.Log10(36*r1*r1*4*4*160/(0.25*0.0125*0.0125*0.01)) + (1+r1)/h/math.Ln10},
	} {
		if !(math.Abs(pair[0]/pair[1]-1) < 1e-9) {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
	if !strings.Contains(got.String(), "out of reach") || len(got.OutOfReach) != 1 {
		t.Errorf("it does not say that this is out of reach:\n%s", got)
	}
	if fine, err := (Accuracy{Dim: 10, Kappa: 100, Mu: 1, Epsilon: 0.01, Alpha: 0.3}).Advise(); err != nil || len(fine.OutOfReach) != 2 {
		t.Errorf("both the particles and the steps are too many, and it gives %v, %v", fine, err)
	}
}

func TestBadRequests(t *testing.T) {
	for want, b := range map[string]Budget{
		"budget":        {Alpha: 30},
		"particles":     {Alpha: 0.3, Run: cenlmc.Settings{Particles: 1}},
		"min-neighbors": {Alpha: 0.3, Run: cenlmc.Settings{Particles: 10, MinNeighbors: 10}},
		"steps":         {Alpha: 0.3, Run: cenlmc.Settings{Steps: 1}},
	} {
		if _, err := b.Advise(t.Context(), logNormal{}); !errors.Is(err, inputerr.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
	for want, a := range map[string]Accuracy{"kappa": {2, 0.5, 1, 1, 1, 0}, "epsilon": {2, 1, 1, 1e-200, 1, 0}} {
		if _, err := a.Advise(); !errors.Is(err, inputerr.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
}
