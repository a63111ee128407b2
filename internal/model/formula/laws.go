package formula

import (
	"math"
	"strings"
	"sync"
)

// law is a normalised log density, written as a formula.
type law struct {
	arguments string
	support   string // conditions, separated by commas; the result is −Inf where one fails
	density   string
	joint     bool // it gives one number for a whole vector

	// If the last argument is the result of link, then linked names the law that
	// takes link's operand instead, and keeps its precision in the tails.
	link   *op
	linked string
}

var laws = map[string]law{
	"normal": {
		arguments: "x, mu, sigma",
		support:   "positive(sigma)",
		density:   "-0.5*((x - mu)/sigma)^2 - (log(sigma) + log(2*pi)/2)",
	},
	"lognormal": {
		arguments: "x, mu, sigma",
		support:   "positive(x), positive(sigma)",
		density:   "-0.5*((log(x) - mu)/sigma)^2 - log(x) - (log(sigma) + log(2*pi)/2)",
	},
	"student_t": {
		arguments: "x, nu, mu, sigma",
		support:   "positive(nu), positive(sigma)",
		density:   "log_rising(nu/2, 0.5) - (log(nu) + log(pi))/2 - log(sigma) - (nu + 1)/2*log1p(((x - mu)/sigma)^2/nu)",
	},
	"cauchy": {
		arguments: "x, mu, sigma",
		support:   "positive(sigma)",
		density:   "-log(pi) - log(sigma) - log1p(((x - mu)/sigma)^2)",
	},
	"laplace": {
		arguments: "x, mu, scale",
		support:   "positive(scale)",
		density:   "-log(2) - log(scale) - abs(x - mu)/scale",
	},
	"exponential": {
		arguments: "x, rate",
		support:   "x >= 0, positive(rate)",
		density:   "log(rate) - rate*x",
	},
	"gamma": {
		arguments: "x, shape, rate",
		support:   "positive(x), positive(shape), positive(rate)",
		density:   "shape*log(rate) - lgamma(shape) + (shape - 1)*log(x) - rate*x",
	},
	"inv_gamma": {
		arguments: "x, shape, scale",
		support:   "positive(x), positive(shape), positive(scale)",
		density:   "shape*log(scale) - lgamma(shape) - (shape + 1)*log(x) - scale*(1/x)",
	},
	"weibull": {
		arguments: "x, shape, scale",
		support:   "positive(x), positive(shape), positive(scale)",
		density:   "log(shape) - log(x) + shape*(log(x) - log(scale)) - exp(shape*(log(x) - log(scale)))",
	},
	"beta": {
		arguments: "x, a, b",
		support:   "0 < x < 1, positive(a), positive(b)",
		density:   "log_rising(a, b) - lgamma(b) + (a - 1)*log(x) + (b - 1)*log1p(-x)",
	},
	"uniform": {
		arguments: "x, lower, upper",
		support:   "lower <= x <= upper, lower < upper",
		density:   "-log(upper - lower)",
	},
	"poisson": {
		arguments: "k, rate",
		support:   "whole(k), 0 <= rate < inf",
		density:   "weigh(k, log(rate)) - rate - lgamma(k + 1)",
		link:      opExp, linked: "poisson_log",
	},
	"poisson_log": {
		arguments: "k, log_rate",
		support:   "whole(k)",
		density:   "weigh(k, log_rate) - exp(log_rate) - lgamma(k + 1)",
	},
	"neg_binomial": {
		arguments: "k, mu, phi",
		support:   "whole(k), positive(mu), positive(phi)",
		density:   "log_rising(phi, k) - lgamma(k + 1) + k*(log(mu) - log(mu + phi)) - phi*log1p(mu/phi)",
	},
	"bernoulli": {
		arguments: "k, p",
		support:   "k == 0 or k == 1, 0 <= p <= 1",
		density:   "weigh(k, log(p)) + weigh(1 - k, log1p(-p))",
		link:      opInvLogit, linked: "bernoulli_logit",
	},
	"bernoulli_logit": {
		arguments: "k, logit_p",
		support:   "k == 0 or k == 1",
		density:   "-softplus((1 - 2*k)*logit_p)",
	},
	"binomial": {
		arguments: "k, n, p",
		support:   "whole(k), whole(n), k <= n, 0 <= p <= 1",
		density:   logChoose + " + weigh(k, log(p)) + weigh(n - k, log1p(-p))",
		link:      opInvLogit, linked: "binomial_logit",
	},
	"binomial_logit": {
		arguments: "k, n, logit_p",
		support:   "whole(k), whole(n), k <= n",
		density:   logChoose + " - weigh(k, softplus(-logit_p)) - weigh(n - k, softplus(logit_p))",
	},
	"dirichlet": {
		arguments: "p, alpha",
		support:   "positive(p), positive(alpha), " + sumsToOne,
		density:   "let n = len(p)/len(alpha); lgamma(n*sum(alpha)) - n*sum(lgamma(alpha)) + sum((alpha - 1)*log(p))",
		joint:     true,
	},
	"multinomial": {
		arguments: "k, p",
		support:   "whole(k), p >= 0, " + sumsToOne,
		density:   "let n = len(p)/len(k); lgamma(n*sum(k) + 1) - n*sum(lgamma(k + 1)) + sum(weigh(k, log(p)))",
		joint:     true,
	},
}

const sumsToOne = "abs(sum(p) - 1) < 1e-8"

const logChoose = "lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1)"

// lawFunctions may be called by laws only.
var lawFunctions = map[string][]function{
	"positive":   {elementwise(1, predicate(func(x float64) bool { return x > 0 && x <= math.MaxFloat64 }))},
	"whole":      {elementwise(1, predicate(func(x float64) bool { return x >= 0 && x-math.Floor(x) == 0 }))},
	"weigh":      {elementwise(2, opWeigh)},
	"log_rising": {elementwise(2, opLogRising)},
}

type parsedLaw struct {
	arguments  []string
	conditions []*source
	density    *source
}

var parsedLaws = sync.OnceValue(func() map[string]parsedLaw {
	mustParse := func(text string) *source {
		s, err := parse("", text)
		if err != nil {
			panic(err)
		}
		return s
	}
	parsed := make(map[string]parsedLaw)
	for name, l := range laws {
		p := parsedLaw{arguments: strings.Split(l.arguments, ", "), density: mustParse(l.density)}
		for condition := range strings.SplitSeq(l.support, ", ") {
			p.conditions = append(p.conditions, mustParse(condition))
		}
		parsed[name] = p
	}
	return parsed
})
