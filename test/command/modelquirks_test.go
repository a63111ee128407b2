package command

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// The moments below are of 2,000 independent chains of MALA, or of cenlmc-mh to an
// effective sample size of 2,000. They may be off by 4.5 standard errors.
const (
	exactMethods = "--method mala --particles 2000 --steps 200 --step-size 0.3,--ess 2000"
	allowedSDs   = 4.5 / 44.7
)

// forExactMethods samples with each exact method, and passes on the draws.
func (s shell) forExactMethods(model string, check func(draws []float64)) {
	s.Helper()
	for method := range strings.SplitSeq(exactMethods, ",") {
		s.run("sample --seed 1 --force --out r " + model + " " + method)
		draws, _ := s.array("r", "draws.npy")
		check(draws)
	}
}

func (s shell) checkMean(what string, values []float64, want, sd float64) {
	s.Helper()
	if got := stat.Mean(values, nil); !(math.Abs(got-want) < allowedSDs*sd) {
		s.Errorf("%v: the mean of %s is %v, want %v", s.record("r")["settings"].(map[string]any)["method"], what, got, want)
	}
}

// A standard normal that is cut off at 1 has this mean and sd.
const cutMean, cutSD = -0.28760, 0.79353

func TestModelWithNaN(t *testing.T) {
	s := newShell(t)
	const model = "--logp -x^2/2+0*sqrt(1-x)"
	s.forExactMethods(model, func(draws []float64) {
		s.checkMean("x", draws, cutMean, cutSD)
		rec := s.record("r")
		if warnings := fmt.Sprint(rec["warnings"]); !(rec["nan_evals"].(float64) > 0) || !strings.Contains(warnings, "NaN") || !strings.Contains(warnings, "x = ") {
			t.Errorf("%v NaNs, and the warnings %s", rec["nan_evals"], warnings)
		}
	})
	for _, method := range []string{"lmc", "enlmc", "cenlmc", "cenlmc-fit"} {
		s.fails("sample --seed 1 --force --out r "+model+" --method "+method, "NaN", "x = ")
	}
}

func TestModelThatIsImpossibleInPlaces(t *testing.T) {
	s := newShell(t)
	if out := s.run("sample --out offset --logp -1e18-x^2"); !strings.Contains(out.Stderr, "too large for float64") || s.record("offset")["stopped"] != "diverged" {
		t.Errorf("a huge offset gives %+v", out)
	}
	s.refuses("sample --out larger --logp -1e100-x^2", "too large for float64")
	for _, impossible := range []string{"-inf", "-1e18"} {
		s.forExactMethods("--logp where(x<1,-x^2/2,"+impossible+")", func(draws []float64) {
			if s.checkMean("x", draws, cutMean, cutSD); !(slices.Max(draws) < 1) {
				t.Errorf("with %s a particle is at %v", impossible, slices.Max(draws))
			}
		})
		s.refuses("sample --force --out r --logp where(x>1e300,-x,"+impossible+")", "no finite log density")
	}
	s.run("sample --seed 1 --force --out r --logp uniform(x,1000,1001) --param x:init=[999,1002]")
	if draws, _ := s.array("r", "draws.npy"); !(slices.Min(draws) >= 1000 && slices.Max(draws) <= 1001) {
		t.Error("a start outside the support was kept")
	}
}

func mapped(values []float64, stride, offset int, f func(float64) float64) (result []float64) {
	for i := offset; i < len(values); i += stride {
		result = append(result, f(values[i]))
	}
	return result
}

func TestModelWithBoundsAnglesAndOrder(t *testing.T) {
	s := newShell(t)
	same := func(x float64) float64 { return x }
	s.forExactMethods("--logp -r+beta(p,1,3)-2*cos(angle)+sum(normal(mu,0,1)) --param r:lower=0 --param p:lower=0,upper=1 "+
		"--param angle:periodic=true --param mu:size=2,ordered=true", func(draws []float64) {
		s.checkMean("r", mapped(draws, 5, 0, same), 1, 1)
		s.checkMean("p", mapped(draws, 5, 1, same), 0.25, math.Sqrt(3.0/80))
		s.checkMean("cos(angle)", mapped(draws, 5, 2, math.Cos), -0.69777, 0.4053) // I₁(2)/I₀(2)
		s.checkMean("sin(angle)", mapped(draws, 5, 2, math.Sin), 0, 0.5907)
		s.checkMean("mu[2]", mapped(draws, 5, 4, same), 1/math.SqrtPi, math.Sqrt(1-1/math.Pi))
		for x := range slices.Chunk(draws, 5) {
			if !(x[0] > 0 && x[1] > 0 && x[1] < 1 && math.Abs(x[2]) <= math.Pi && x[3] < x[4]) {
				t.Fatalf("the draw %v breaks a constraint", x)
			}
		}
	})
}

func TestStartOnAPointOrALine(t *testing.T) {
	s := newShell(t)
	for want, row := range map[string]func(i int) string{
		"slope":         func(i int) string { return fmt.Sprintln(i, 1.5) },
		"slope follows": func(i int) string { return fmt.Sprintln(i, 2*i+1) },
	} {
		text := "level slope\n"
		for i := range 64 {
			text += row(i)
		}
		s.writeText("start.csv", "%s", text)
		const line = "sample --force --out r --logp -level^2-slope^2 --init start.csv"
		s.refuses(line, want)
		if out := s.run(line + " --method lmc"); !strings.Contains(out.Stderr, want) {
			t.Errorf("lmc does not name %s: %s", want, out.Stderr)
		}
	}
}
