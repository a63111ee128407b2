package formula

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
)

var (
	testParameters = []Parameter{{Name: "a"}, {Name: "b"}, {Name: "v", Size: 3}}
	testPoint      = []float64{0.3, 2, 1.5, -0.5, 4}
	testData       = map[string]Data{
		"score": {Values: []float64{1, 0, 2}},
		"group": {Values: []float64{3, 1, 1, 2}},
		"X":     {Values: []float64{1, 2, 3, 4, 5, 6}, Columns: 3},
		"site":  {Values: []float64{3, 1, 1, 2}, Labels: []string{"east", "north", "west"}},
		"S":     {Values: []float64{4, 1, -1, 1, 2, 0.5, -1, 0.5, 3}, Columns: 3},
		"notes": {},
	}
)

func build(logp string, definitions map[string]string) (*Program, error) {
	f, err := Parse(logp, definitions)
	if err != nil {
		return nil, err
	}
	return f.Compile(testParameters, testData)
}

func mustBuild(t testing.TB, logp string) *Program {
	t.Helper()
	p, err := build(logp, map[string]string{"twice": "2*later", "later": "a + 1"})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func gradient(p *Program, x []float64) []float64 {
	g := make([]float64, len(x))
	if err := p.ScoreBatch(context.Background(), g, x); err != nil {
		panic(err)
	}
	return g
}

// check compares the value with want, and the gradient with central differences,
// whose error with a step of 6e-6 is some 1e-9 here.
func check(t *testing.T, logp string, x []float64, want float64) {
	t.Helper()
	p := mustBuild(t, logp)
	if got := p.LogProb(x); !scalar.EqualWithinAbsOrRel(got, want, 1e-12, 1e-12) {
		t.Errorf("%s at %v is %v, want %v", logp, x, got, want)
	}
	differences := fd.Gradient(nil, p.LogProb, x, &fd.Settings{Formula: fd.Central})
	if got := gradient(p, x); !floats.EqualApprox(got, differences, 1e-6) {
		t.Errorf("%s at %v has the gradient %v, and by differences %v", logp, x, got, differences)
	}
}

func TestArithmetic(t *testing.T) {
	for logp, want := range map[string]float64{
		"-b^2": -4, "(-b)^2": 4, "1/2*b": 1, "b^3^2": 512, "b^-1": 0.5, "b**4": 16, "2^-b^2": 1.0 / 16,
		"8/b/2": 2, "1 - b - 3": -4, "-b*-3": 6, "+b": 2, "1e-1*b + .5": 0.7, "−b × 3": -6, "v[2]^-3": -8,
		"b^0.5": math.Sqrt2, "b^a": math.Pow(2, 0.3), "pow(b, 1)": 2, "pi*b": 2 * math.Pi, "7": 7,
		"b # a comment ( ~\n+ 1":             3,
		"let m = b + 1; let m = m*m; m":      9,
		"twice":                              2.6,
		"sum(v*score)":                       9.5,
		"sum(v[group])":                      6.5,
		"sum(v[2:]) + sum((2*v)[:2])":        5.5,
		"sum(v[1:len(v) - 1])":               1,
		"dot([a, v], group)":                 9.9,
		"dot(X, v)[2] + dot(X[1], v)":        40,
		"sum((group - (a + b*group))^2)":     19.56,
		"sum((b*score + 1 - score)^2)":       14,
		"sum((a + score*b + v*a - score)^2)": 1.75*1.75 + 0.15*0.15 + 3.5*3.5,
		"mean(v^2)":                          18.5 / 3,
		"sum(cumsum(v)*score)":               11.5,
		"max(v) + min(v)":                    3.5,
		"sum(max(v, b) - min(v, a))":         7.9,
		"logsumexp(v)":                       math.Log(math.Exp(1.5) + math.Exp(-0.5) + math.Exp(4)),
		"logaddexp(1000*b, a)":               2000,
		"logaddexp(a, log(b < 0))":           0.3,
		"sum(v > 0 ? sqrt(v) : b)":           math.Sqrt(1.5) + 4,
		"sum(where(v < 0, a, log(v)*b))":     0.3 + 2*math.Log(6),
		"b*(0 < a < 1 and not (a == 1))":     2,
		"b*(a >= 1 || a != 0) + (a <= 0)":    2,
	} {
		check(t, logp, testPoint, want)
	}
}

func TestFunctions(t *testing.T) {
	const a = 0.3
	lgamma, _ := math.Lgamma(a)
	for name, want := range map[string]float64{
		"exp": math.Exp(a), "log": math.Log(a), "sqrt": math.Sqrt(a), "expm1": math.Exp(a) - 1, "log1p": math.Log(1 + a),
		"log2": math.Log(a) / math.Ln2, "log10": math.Log(a) / math.Ln10, "sin": math.Sin(a), "cos": math.Cos(a),
		"tan": math.Tan(a), "asin": math.Asin(a), "acos": math.Acos(a), "atan": math.Atan(a), "sinh": math.Sinh(a),
		"cosh": math.Cosh(a), "tanh": math.Tanh(a), "erf": math.Erf(a), "erfc": 1 - math.Erf(a), "lgamma": lgamma,
		"abs": a, "sign": 1, "floor": 0, "ceil": 1, "inv_logit": 1 / (1 + math.Exp(-a)), "logit": math.Log(a / (1 - a)),
		"softplus": math.Log(1 + math.Exp(a)), "Phi": 0.6179114221889526, "log_Phi": math.Log(0.6179114221889526),
	} {
		check(t, name+"(a)", testPoint, want)
	}
	check(t, "atan2(a, -b)", testPoint, math.Atan2(a, -2))
	check(t, "log_Phi(-18*b)", testPoint, math.Log(math.Erfc(36/math.Sqrt2)/2))
	check(t, "log(exp(1000*b))", testPoint, 2000)
}

func TestMistakes(t *testing.T) {
	for logp, want := range map[string]string{
		"a + sum(scor)":                "logp, column 9: unknown name \"scor\"; did you mean \"score\"?\n    a + sum(scor)\n            ^",
		"a # é\n  + noted":             "line 2, column 5: unknown name \"noted\"; did you mean \"notes\"?\n      + noted\n        ^",
		"nromal(a, 0, 1)":              `did you mean "normal"?`,
		"normal_lpdf(a, 0, 1)":         `did you mean "normal"?`,
		"ln(a)":                        `did you mean "log"?`,
		"weigh(a, b)":                  "unknown function",
		"normal(a, 1)":                 "write normal(x, mu, sigma)",
		"max(a, b, 1)":                 "takes 1 or 2",
		"sum(a, b)":                    "takes 1",
		"normal(v, 0, 1) + a":          "put sum( ) around",
		"sum(v + group)":               "column 7: vectors of 3 and 4 elements",
		"dot(X, group)":                "3 columns",
		"sum(X*a)":                     "this is a matrix",
		"v[0]":                         "from 1 to 3",
		"v[1.5]":                       "whole number",
		"sum(v[score])":                "element 2 of the index is 0",
		"v[a]":                         "cannot depend on the parameters",
		"sum(v[3:2])":                  "empty",
		"2a":                           "operator such as *",
		"2 (a + b)":                    "operator such as *",
		"exp((a)":                      "column 4: this ( is never closed",
		"a)":                           "closes nothing",
		"a +":                          "ends too soon",
		"a // 2":                       "not an operator",
		"a % 2":                        "not an operator",
		"normal(a | 0, 1)":             "not an operator",
		"m = a; m":                     "let m =",
		"a; b":                         "not used",
		"np.exp(a)":                    "no prefix",
		"mom.iq":                       "mom_iq",
		`"a"`:                          "no meaning",
		" # nothing":                   "empty",
		"log(-1)":                      "NaN whatever",
		"a + normal(b, 0, -1)":         "sigma is -1",
		"sum(poisson(-group, b)) + a":  "k[1] is -3",
		"b + sum(bernoulli(score, a))": "k[3] is 2",

		strings.Repeat("(", 201) + "a" + strings.Repeat(")", 201):       "limit of 200",
		strings.Repeat("-", 20_000) + "a":                               "nesting",
		strings.Repeat("a+", 150_000) + "a":                             "limit of 200000 terms",
		strings.Repeat(" ", MaxBytes) + "a":                             "limit of 1 MiB",
		strings.Repeat("(0 < ", 40) + "a" + strings.Repeat(" < 1)", 40): "limit of 200000 terms",
		strings.Repeat("let v = [v, v]; ", 40) + "sum(v)":               "limit of 1 GiB",
	} {
		if _, err := build(logp, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50q: got %.300v, want %q", logp, err, want)
		}
	}
}

func TestBadDefinitions(t *testing.T) {
	for want, definitions := range map[string]map[string]string{
		"in terms of itself": {"p": "q + 1", "q": "p"},
		"is a parameter":     {"b": "1"},
		"define.p, column 5": {"p": "a + zzz"},
		"cannot be a name":   {"p q": "1"},
		"is a reserved word": {"in": "1"},
	} {
		if _, err := build("a", definitions); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", definitions, err, want)
		}
	}
}

func TestInputs(t *testing.T) {
	f, err := Parse("let m = beta*x; beta(m, y, d) # z", map[string]string{"d": "w + x"})
	if got := fmt.Sprint(f.Inputs()); err != nil || got != "[beta w x y]" {
		t.Errorf("got %v, %v", got, err)
	}
}

// Work on the data alone, and on scalars, must stay out of the loops.
func TestHoisting(t *testing.T) {
	for logp, want := range map[string]int{
		"sum(normal(score, a + b*log(score + 1), b))": 1,
		"sum(gamma(group, a, b))":                     0,
		"sum(poisson(score, b))":                      0,
		"sum(binomial(score, 5, a))":                  0,
	} {
		loops := 0
		for _, n := range mustBuild(t, logp).order {
			if !n.scalar() || !n.args[0].scalar() || n.args[1] != nil && !n.args[1].scalar() {
				loops++
			}
		}
		if loops != want {
			t.Errorf("%s has %d loops over the data, want %d", logp, loops, want)
		}
	}
}

func TestNoAllocation(t *testing.T) {
	p := mustBuild(t, "sum(student_t(score, 4, a + v, b)) + logsumexp(v[group])")
	m, g := p.newMachine(), make([]float64, p.dim)
	p.bindAdjoints(m)
	if n := testing.AllocsPerRun(10, func() { m.forward(testPoint); m.backward(g) }); n != 0 {
		t.Errorf("%v allocations for an evaluation", n)
	}
}

func FuzzCompile(f *testing.F) {
	for _, logp := range []string{
		"sum(normal(score, a + b*v, 1)) + cauchy(b, 0, 2.5)", "let m = dot(X, v); m[1]^a - sum(v[group][2:3])",
		"a < b ? logsumexp([a, v]) : min(cumsum(v)) # c", "sum(binomial(score, 4, inv_logit(v/b)))",
		`sum((a*v)[site]*(site == "east")) + v["west"] + v[1 + (a > 0)]`, "multi_normal(X, v, S) + dirichlet(v/sum(v), [1, b, 2]) + sd(v)",
		"multi_normal([a, b], 0, matrix([1, 0.5], [0.5, 2])) + multi_normal([a, b], 1, [[b, a], [a, 3]])",
	} {
		f.Add(logp)
	}
	f.Fuzz(func(t *testing.T, logp string) {
		p, err := build(logp, map[string]string{"d": "a*v"})
		if derived, err := derive("p", logp, "q", "2*p"); err == nil && derived.Derived.program.size < 1e6 {
			_ = derived.Derived.TransformBatch(t.Context(), make([]float64, len(derived.Derived.names)), testPoint) // which must not panic
		}
		if err != nil || p.size > 1e6 {
			return
		}
		first := p.LogProb(testPoint)
		gradient(p, []float64{0, -1, math.Inf(1), math.NaN(), -1e300})
		if again := p.LogProb(testPoint); !scalar.Same(first, again) {
			t.Errorf("%v, and after another point %v", first, again)
		}
	})
}
