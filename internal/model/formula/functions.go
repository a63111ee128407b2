package formula

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// function builds the node for a call or an operator.
type function struct {
	arity int
	build func(g *graph, args []*node) *node

	ofVector bool // it takes its argument whole, and not element by element
}

func ofOne(build func(*graph, *node) *node) function {
	return function{arity: 1, build: func(g *graph, args []*node) *node { return build(g, args[0]) }}
}

func ofTwo(build func(*graph, *node, *node) *node) function {
	return function{arity: 2, build: func(g *graph, args []*node) *node { return build(g, args[0], args[1]) }}
}

func elementwise(arity int, o *op) function {
	return function{arity: arity, build: func(g *graph, args []*node) *node { return g.each(o, args...) }}
}

func smooth(f func(float64) float64, df func(x, y float64) float64) function {
	return elementwise(1, unary(f, df))
}

func ofVector(build func(*graph, *node) *node) function {
	f := ofOne(build)
	f.ofVector = true
	return f
}

func reduction(o *op) function {
	return ofVector(func(g *graph, a *node) *node { return g.apply(o, 1, a) })
}

var opNot = predicate(func(x float64) bool { return x == 0 })

func (g *graph) or(a, b *node) *node {
	return g.each(opNot, g.each(opAnd, g.each(opNot, a), g.each(opNot, b)))
}

var prefixOperators = map[string]function{
	"-":   ofOne((*graph).neg),
	"+":   ofOne(func(_ *graph, a *node) *node { return a }),
	"!":   elementwise(1, opNot),
	"not": elementwise(1, opNot),
}

var infixOperators = map[string]function{
	"+":   ofTwo((*graph).add),
	"-":   ofTwo((*graph).sub),
	"*":   ofTwo((*graph).mul),
	"/":   ofTwo((*graph).div),
	"^":   ofTwo((*graph).pow),
	"**":  ofTwo((*graph).pow),
	"<":   elementwise(2, comparison(func(a, b float64) bool { return a < b })),
	"<=":  elementwise(2, comparison(func(a, b float64) bool { return a <= b })),
	">":   elementwise(2, comparison(func(a, b float64) bool { return a > b })),
	">=":  elementwise(2, comparison(func(a, b float64) bool { return a >= b })),
	"==":  elementwise(2, comparison(func(a, b float64) bool { return a == b })),
	"!=":  elementwise(2, comparison(func(a, b float64) bool { return a != b })),
	"&&":  elementwise(2, opAnd),
	"and": elementwise(2, opAnd),
	"||":  ofTwo((*graph).or),
	"or":  ofTwo((*graph).or),
}

var conditional = function{arity: 3, build: func(g *graph, args []*node) *node { return g.where(args[0], args[1], args[2]) }}

// functions are those that users may call, beside the laws and those of matrices. A name may
// have several arities.
var functions = map[string][]function{
	"exp":    {elementwise(1, opExp)},
	"log":    {ofOne((*graph).log)},
	"sqrt":   {elementwise(1, opSqrt)},
	"pow":    {ofTwo((*graph).pow)},
	"expm1":  {smooth(math.Expm1, func(x, _ float64) float64 { return portable.Exp(x) })},
	"log1p":  {smooth(portable.Log1p, func(x, _ float64) float64 { return 1 / (1 + x) })},
	"log2":   {smooth(math.Log2, func(x, _ float64) float64 { return math.Log2E / x })},
	"log10":  {smooth(math.Log10, func(x, _ float64) float64 { return math.Log10E / x })},
	"sin":    {smooth(math.Sin, func(x, _ float64) float64 { return math.Cos(x) })},
	"cos":    {smooth(math.Cos, func(x, _ float64) float64 { return -math.Sin(x) })},
	"tan":    {smooth(math.Tan, func(_, y float64) float64 { return math.FMA(y, y, 1) })},
	"asin":   {smooth(math.Asin, func(x, _ float64) float64 { return 1 / math.Sqrt((1-x)*(1+x)) })},
	"acos":   {smooth(math.Acos, func(x, _ float64) float64 { return -1 / math.Sqrt((1-x)*(1+x)) })},
	"atan":   {smooth(math.Atan, func(x, _ float64) float64 { return 1 / math.FMA(x, x, 1) })},
	"sinh":   {smooth(math.Sinh, func(x, _ float64) float64 { return math.Cosh(x) })},
	"cosh":   {smooth(math.Cosh, func(x, _ float64) float64 { return math.Sinh(x) })},
	"tanh":   {smooth(math.Tanh, func(_, y float64) float64 { return (1 - y) * (1 + y) })},
	"erf":    {smooth(math.Erf, func(x, _ float64) float64 { return 2 / math.SqrtPi * portable.Exp(-x*x) })},
	"erfc":   {smooth(math.Erfc, func(x, _ float64) float64 { return -2 / math.SqrtPi * portable.Exp(-x*x) })},
	"lgamma": {elementwise(1, opLogGamma)},
	"abs":    {smooth(math.Abs, func(x, _ float64) float64 { return sign(x) })},
	"sign":   {elementwise(1, unary(sign, nil))},
	"floor":  {elementwise(1, unary(math.Floor, nil))},
	"ceil":   {elementwise(1, unary(math.Ceil, nil))},

	"inv_logit": {elementwise(1, opInvLogit)},
	"logit": {smooth(func(p float64) float64 { return portable.Log(p / (1 - p)) },
		func(p, _ float64) float64 { return 1 / (p * (1 - p)) })},
	"softplus":  {smooth(softplus, func(x, _ float64) float64 { return invLogit(x) })},
	"logaddexp": {elementwise(2, opLogAddExp)},
	"log_Phi":   {smooth(logNormalCDF, func(x, y float64) float64 { return portable.Exp(logNormalPDF(x) - y) })},
	"Phi": {smooth(func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 },
		func(x, _ float64) float64 { return portable.Exp(logNormalPDF(x)) })},
	"atan2": {elementwise(2, binary(math.Atan2,
		func(y, x, _ float64) float64 { return x / math.FMA(x, x, y*y) },
		func(y, x, _ float64) float64 { return -y / math.FMA(x, x, y*y) }))},
	"where": {conditional},

	"max": {reduction(opLargest), elementwise(2, opMax)},
	"min": {
		ofVector(func(g *graph, a *node) *node { return g.neg(g.apply(opLargest, 1, g.neg(a))) }),
		ofTwo(func(g *graph, a, b *node) *node { return g.neg(g.each(opMax, g.neg(a), g.neg(b))) }),
	},
	"sum":       {ofVector((*graph).sum)},
	"mean":      {ofVector((*graph).mean)},
	"sd":        {ofVector((*graph).sd)},
	"len":       {ofVector(func(g *graph, a *node) *node { return g.number(float64(a.size)) })},
	"logsumexp": {reduction(opLogSumExp)},
	"cumsum":    {ofVector(func(g *graph, a *node) *node { return g.each(opCumSum, a) })},
}

// otherNames maps what other languages call a function to its name here.
var otherNames = map[string]string{
	"ln": "log", "logistic": "inv_logit", "sigmoid": "inv_logit", "expit": "inv_logit", "plogis": "inv_logit",
	"log_sum_exp": "logaddexp", "gammaln": "lgamma", "ifelse": "where", "if": "where", "length": "len", "size": "len",
	"gaussian": "normal", "dnorm": "normal", "N": "normal", "t": "student_t", "pnorm": "Phi",
	"std": "sd", "stdev": "sd", "mvn": "multi_normal", "dmvnorm": "multi_normal", "multivariate_normal": "multi_normal",
}
