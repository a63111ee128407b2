package formula

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
)

func normalAt(y, mu, sigma []float64) float64 {
	normal, _ := distmv.NewNormal(mu, mat.NewSymDense(len(mu), sigma), nil)
	return normal.LogProb(y)
}

func TestMultiNormal(t *testing.T) {
	v, sigma, score := testPoint[2:], testData["S"].Values, testData["score"].Values
	kernel := make([]float64, 9)
	for i, s := range sigma {
		kernel[i] = 2*s + math.Exp(-0.3*s)
	}
	rows := func(sigma []float64) float64 {
		return normalAt([]float64{1, 2, 3}, v, sigma) + normalAt([]float64{4, 5, 6}, v, sigma)
	}
	for logp, want := range map[string]float64{
		"multi_normal(score, v, S)":                          normalAt(score, v, sigma),
		"sum(multi_normal(v, a, S))":                         normalAt(v, []float64{0.3, 0.3, 0.3}, sigma),
		"multi_normal(v, 0, S) - multi_normal(0, v, S)":      0,
		"multi_normal(X, v, S)":                              rows(sigma),
		"multi_normal(X, v, b*S + exp(-a*S))":                rows(kernel),
		"multi_normal(score, v, b*S + exp(-a*S))":            normalAt(score, v, kernel),
		"multi_normal(score, 0, b*S + exp(-a*S))":            normalAt(score, make([]float64, 3), kernel),
		"multi_normal([a, b], [0, 1], [[1, 0.5], [0.5, 2]])": normalAt([]float64{0.3, 2}, []float64{0, 1}, []float64{1, 0.5, 0.5, 2}),
		"multi_normal(v[:2], 1, matrix([b, a], [a, 3]))":     normalAt(v[:2], []float64{1, 1}, []float64{2, 0.3, 0.3, 3}),
		"multi_normal(a, 1, b)":                              distuv.Normal{Mu: 1, Sigma: math.Sqrt2}.LogProb(0.3),
		"logaddexp(multi_normal(v, 0, -b*S), a)":             0.3,
		"dot(2*X - X, v)[2] + (a*X)[2][3]":                   27.5 + 1.8,
	} {
		check(t, logp, testPoint, want)
	}
	for _, n := range mustBuild(t, "multi_normal(score, v, 2*S)").order {
		if n.op == opCholesky || n.op == opLog {
			t.Error("a constant covariance is factored at each point")
		}
	}
}

func TestLawsOfProbabilities(t *testing.T) {
	const p = "let p = exp(v)/sum(exp(v)); "
	at := []float64{math.Exp(1.5), math.Exp(-0.5), math.Exp(4)}
	floats.Scale(1/floats.Sum(at), at)
	check(t, p+"dirichlet(p, [1, 4, b])", testPoint, distmv.NewDirichlet([]float64{1, 4, 2}, nil).LogProb(at))
	check(t, p+"dirichlet(p, a)", testPoint, distmv.NewDirichlet([]float64{0.3, 0.3, 0.3}, nil).LogProb(at))
	check(t, p+"multinomial(score, p)", testPoint, math.Log(3*at[0]*at[2]*at[2]))
	check(t, p+"multinomial(1, p)", testPoint, math.Log(6*floats.Prod(at)))
	for _, logp := range []string{p + "dirichlet(2*p, 1)", p + "dirichlet(p, v)", "dirichlet(v/sum(v), 1)", p + "multinomial(score*a, p)"} {
		if got := mustBuild(t, logp).LogProb(testPoint); !math.IsInf(got, -1) {
			t.Errorf("%s is %v, want -Inf", logp, got)
		}
	}
}

func TestSD(t *testing.T) {
	check(t, "sd(v)", testPoint, stat.StdDev(testPoint[2:], nil))
	check(t, "a*sd(1e9 + score)", testPoint, 0.3)
}

func TestIntegerParameters(t *testing.T) {
	for logp, want := range map[string][3]float64{ // the value, and the gradient in k and v[2]
		"poisson(k, 3)":                   {distuv.Poisson{Lambda: 3}.LogProb(2), 0, 0},
		"binomial(k, 5, v[2])":            {distuv.Binomial{N: 5, P: 0.25}.LogProb(2), 0, 4},
		"binomial(1, k, v[2])":            {distuv.Binomial{N: 2, P: 0.25}.LogProb(1), 0, 4 - 4.0/3},
		"bernoulli(k - 2, 0)":             {0, 0, 0},
		"sum(where(score < k, v, 0))":     {1.25, 0, 1},
		"v[k]^2 + sum(v[[k, k + 1]])":     {3.3125, 0, 1.5},
		"dot(X[k], v) + score[k + 1] + k": {27.25, 0, 5},
	} {
		f, _ := Parse(logp, nil)
		p, err := f.Compile([]Parameter{{Name: "k", Integer: true}, {Name: "v", Size: 3}}, testData)
		if err != nil {
			t.Fatal(err)
		}
		x := []float64{2, 1, 0.25, 3}
		if g := gradient(p, x); !floats.EqualApprox([]float64{p.LogProb(x), g[0], g[2]}, want[:], 1e-12) {
			t.Errorf("%s is %v with the gradient %v, want %v", logp, p.LogProb(x), g, want)
		}
		if x[0] = 4; strings.Contains(logp, "[k") && !math.IsNaN(p.LogProb(x)) {
			t.Errorf("%s is %v with an index out of range", logp, p.LogProb(x))
		}
	}
}

func TestMistakesWithMatricesAndLabels(t *testing.T) {
	for logp, want := range map[string]string{
		"multi_normal(v[:2], 0, [[1, 2], [2, 1]])":                   "not positive definite",
		"let C = matrix([1, 1], [1, 1]); multi_normal([a, b], 0, C)": "covariance C is not positive definite",
		"multi_normal(v[:2], 0, [[1, 0.5], [0, 1]])":                 "not symmetric: row 2, column 1 is 0",
		"multi_normal(v, 0, X)":                                      "X is 2 by 3, and must be 3 by 3",
		"multi_normal(v, 0, score)":                                  "sum(normal(",
		"multi_normal(v, group, S)":                                  "the mean has 4",
		"multi_normal(a*X, 0, S)":                                    "a term for each row",
		"dot(a*X, v)[1]":                                             "does not depend",
		"(X*v)[1][1]":                                                "its own shape",
		"matrix(v, group)[1][1]":                                     "this row has 4",
		"dirichlet(v, 1)":                                            "simplex = true",
		"dirichlet([0.5, 0.6], a)":                                   "the sum is not 1",
		"dirichlet(v/sum(v), [1, 0, 2])":                             "alpha[2] is 0",
		"sum(a*site)":                                                `holds text, such as "east"`,
		"sum(v[:2][site])":                                           `3 labels ("east", "north", "west"), so the vector that it indexes needs size = 3, and has size 2`,
		`a*sum(site == "south")`:                                     `no label "south"`,
		`a*sum(score == "east")`:                                     "holds numbers",
		`v["east"]`:                                                  "has no labels",
	} {
		if _, err := build(logp, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", logp, err, want)
		}
	}
}

func TestLabels(t *testing.T) {
	check(t, `v["west"]*b + sum(v[site]*(site != "north"))`, testPoint, 8+7)
	data := map[string]Data{
		"home": {Values: []float64{1, 2}, Labels: []string{"b", "c\n"}},
		"away": {Values: []float64{2, 1}, Labels: []string{"10", "b"}},
	}
	for logp, want := range map[string]string{
		"dot(u[home] - u[away], [1, 10]) + sum(z)":  `[u[10] u[b] u["c\n"]] [z[1] z[2]] 29`,
		"let theta = u + 2*z; sum(theta[home]) + u": `[u] [z[b] z["c\n"]] 15`,
	} {
		f, _ := Parse(logp, nil)
		p, err := f.Compile([]Parameter{{Name: "u"}, {Name: "z", Size: 2}}, data)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(p.Parameters[0].Names(), p.Parameters[1].Names(), p.LogProb([]float64{1, 2, 4, -1, 0})); got != want {
			t.Errorf("%s: got %s, want %s", logp, got, want)
		}
	}
	f, _ := Parse("sum((2*z)[home] + (3*z)[away])", nil)
	if _, err := f.Compile([]Parameter{{Name: "z", Size: 2}}, data); err == nil || !strings.Contains(err.Error(), "also indexed") {
		t.Errorf("two lists of labels for one vector: %v", err)
	}
}

func derive(pairs ...string) (*Program, error) {
	f, err := Parse("sum(v[site]) + sum(score)*m", map[string]string{"m": "a + b"})
	for i := 0; i < len(pairs) && err == nil; i += 2 {
		err = f.Derive(pairs[i], pairs[i+1])
	}
	if err != nil {
		return nil, err
	}
	return f.Compile(testParameters, testData)
}

func TestDerived(t *testing.T) {
	p, err := derive("twice", "2*odds", "odds", "a/b", "m", "m", "score", "b*group[:2]", "gap", "score[3] - v[1]", "w", "-v", "one", "1")
	if err != nil {
		t.Fatal(err)
	}
	want := []float64{0.3, 0.15, 2.3, 6, 2, 0.5, -1.5, 0.5, -4, 1}
	got := make([]float64, 2*len(want))
	if err := p.Derived.TransformBatch(t.Context(), got, append(make([]float64, 5), testPoint...)); err != nil || !floats.Equal(got[len(want):], want) {
		t.Errorf("got %v, %v", got, err)
	}
	if names := fmt.Sprint(p.Derived.TransformedNames()); names != "[twice odds m score[1] score[2] gap w[east] w[north] w[west] one]" {
		t.Errorf("the names are %s", names)
	}
	for want, pairs := range map[string][]string{
		"is a parameter":      {"a", "b"},
		"derived.p, column 3": {"p", "a+zzz"},
		"in terms of itself":  {"p", "q", "q", "p"},
		"cannot be a name":    {"p q", "1"},
		"limit of 10000":      {"p", strings.Repeat("let v = [v, v]; ", 12) + "v"},
	} {
		if _, err := derive(pairs...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", pairs, err, want)
		}
	}
}
