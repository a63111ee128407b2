package formula

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat/distuv"
)

type logProber interface{ LogProb(float64) float64 }

type negBinomial struct{ mu, phi float64 }

func (n negBinomial) LogProb(k float64) float64 {
	p := n.phi / (n.mu + n.phi)
	return math.Log(math.Gamma(k+n.phi) / math.Gamma(n.phi) / math.Gamma(k+1) * math.Pow(p, n.phi) * math.Pow(1-p, k))
}

// In each case a is 0.3 and b is 2.
var lawCases = []struct {
	call    string
	want    logProber
	inside  []float64
	outside []float64
}{
	{"normal(X, a, b)", distuv.Normal{Mu: 0.3, Sigma: 2}, []float64{-1, 0.2, 7}, []float64{math.Inf(1)}},
	{"lognormal(X, a, b)", distuv.LogNormal{Mu: 0.3, Sigma: 2}, []float64{0.1, 1, 7}, []float64{0, -1}},
	{"student_t(X, 2*b, a, b)", distuv.StudentsT{Nu: 4, Mu: 0.3, Sigma: 2}, []float64{-1, 0.2, 7}, nil},
	{"cauchy(X, a, b)", distuv.StudentsT{Nu: 1, Mu: 0.3, Sigma: 2}, []float64{-1, 0.2, 7}, nil},
	{"laplace(X, a, b)", distuv.Laplace{Mu: 0.3, Scale: 2}, []float64{-1, 0.2, 7}, nil},
	{"exponential(X, b)", distuv.Exponential{Rate: 2}, []float64{0.1, 1, 7}, []float64{-1}},
	{"gamma(X, a, b)", distuv.Gamma{Alpha: 0.3, Beta: 2}, []float64{0.1, 1, 7}, []float64{0, -1, math.Inf(1)}},
	{"inv_gamma(X, a, b)", distuv.InverseGamma{Alpha: 0.3, Beta: 2}, []float64{0.1, 1, 7}, []float64{0, -1}},
	{"weibull(X, a, b)", distuv.Weibull{K: 0.3, Lambda: 2}, []float64{0.1, 1, 7}, []float64{0, -1}},
	{"beta(X, a, b)", distuv.Beta{Alpha: 0.3, Beta: 2}, []float64{0.1, 0.5, 0.9}, []float64{0, 1, 2}},
	{"uniform(X, a, b)", distuv.Uniform{Min: 0.3, Max: 2}, []float64{0.4, 1, 1.9}, []float64{0.2, 2.1}},
	{"poisson(K, b)", distuv.Poisson{Lambda: 2}, []float64{0, 1, 7}, []float64{-1, 0.5}},
	{"poisson(K, exp(a))", distuv.Poisson{Lambda: math.Exp(0.3)}, []float64{0, 1, 7}, []float64{-1, 0.5}},
	{"neg_binomial(K, a, b)", negBinomial{0.3, 2}, []float64{0, 1, 7}, []float64{-1, 0.5}},
	{"bernoulli(K, a)", distuv.Bernoulli{P: 0.3}, []float64{0, 1, 1}, []float64{2, 0.5}},
	{"bernoulli(K, inv_logit(b))", distuv.Bernoulli{P: 1 / (1 + math.Exp(-2))}, []float64{0, 1, 1}, []float64{-1}},
	{"binomial(K, 7, a)", distuv.Binomial{N: 7, P: 0.3}, []float64{0, 3, 7}, []float64{-1, 8, 0.5}},
	{"binomial(K, 7, inv_logit(b))", distuv.Binomial{N: 7, P: 1 / (1 + math.Exp(-2))}, []float64{0, 3, 7}, []float64{8}},
}

func TestLaws(t *testing.T) {
	for _, c := range lawCases {
		with := func(value string) string { return strings.NewReplacer("X", value, "K", value).Replace(c.call) }
		x := append([]float64{0.3, 2}, c.inside...)
		sum := c.want.LogProb(x[2]) + c.want.LogProb(x[3]) + c.want.LogProb(x[4])

		data := fmt.Sprintf("[%v, %v, %v]", x[2], x[3], x[4])
		check(t, with(fmt.Sprint(x[3])), x, c.want.LogProb(x[3]))
		check(t, "sum("+with(data)+")", x, sum)
		check(t, with(data)+"[3]", x, c.want.LogProb(x[4]))
		check(t, "let a = [a, a, a]; let b = [b, b, b]; sum("+with(data)+")", x, sum)
		if strings.Contains(c.call, "X") {
			check(t, "sum("+with("v")+")", x, sum)
		}

		for _, x[3] = range c.outside {
			for _, logp := range []string{with("v[2]"), "sum(" + with("v") + ")", with("v") + "[2]"} {
				if got := mustBuild(t, logp).LogProb(x); !math.IsInf(got, -1) {
					t.Errorf("%s at %v is %v, want -Inf", logp, x, got)
				}
			}
		}
		x[3] = math.NaN()
		if got := mustBuild(t, "sum("+with("v")+")").LogProb(x); !math.IsNaN(got) {
			t.Errorf("%s hides a NaN as %v", c.call, got)
		}
	}
}

func TestBadScales(t *testing.T) {
	for _, c := range lawCases {
		if !strings.HasSuffix(c.call, ", b)") {
			continue
		}
		p := mustBuild(t, "sum("+strings.NewReplacer("X", "v", "K", "v").Replace(c.call)+")")
		for _, b := range []float64{0, -1, math.Inf(1), math.Inf(-1)} {
			if got := p.LogProb(append([]float64{0.3, b}, c.inside...)); !math.IsInf(got, -1) {
				t.Errorf("%s with b = %v is %v, want -Inf", c.call, b, got)
			}
		}
	}
}

func TestLawsAtExtremes(t *testing.T) {
	for logp, want := range map[string]float64{
		"poisson(0, 0*a)":                               0,
		"bernoulli(1, b/2)":                             0,
		"sum(binomial([0, 0], 5, 0*a))":                 0,
		"bernoulli(0, inv_logit(500*b))":                -1000,
		"poisson(1, exp(-500*b))":                       -1000,
		"student_t(a, 1e18*b, 0, 1)":                    distuv.UnitNormal.LogProb(0.3),
		"neg_binomial(3, b, 1e18*b)":                    distuv.Poisson{Lambda: 2}.LogProb(3),
		"student_t(a, 1e4*b, 0, 1)":                     distuv.StudentsT{Nu: 2e4, Sigma: 1}.LogProb(0.3),
		"sum(normal(1e9 + score, 1e9, b/2))":            3*distuv.UnitNormal.LogProb(0) - 2.5,
		"logaddexp(gamma(-a, b, b), -b)":                -2,
		"sum(logaddexp(lognormal(-group*a, b, b), -b))": -8,
	} {
		p := mustBuild(t, logp)
		if got := p.LogProb(testPoint); !scalar.EqualWithinAbs(got, want, 1e-10) {
			t.Errorf("%s is %v, want %v", logp, got, want)
		}
		for _, g := range gradient(p, testPoint) {
			if math.IsNaN(g - g) {
				t.Errorf("%s has %v in its gradient", logp, g)
			}
		}
	}
}
