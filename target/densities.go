package target

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// The f of each built-in target, and its gradient. Products are converted before
// they are added, so that no processor fuses them and all give the same bits.

func gaussian(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += num.Square(v)
	}
	return sum / 2
}

func gaussianGradient(dst, x []float64) { copy(dst, x) }

func example1(x []float64) float64 { return (num.Square(x[0]) + num.Square(x[1]/2)) / 2 }

func example1Gradient(dst, x []float64) { dst[0], dst[1] = x[0], x[1]/4 }

// example2 takes out the nearer mode, so that nothing underflows in the tails.
func example2(x []float64) float64 {
	far := math.Abs(x[0])
	return float64((num.Square(far-4)+num.Square(x[1]))/2) - portable.Log1p(portable.Exp(-8*far))
}

func example2Gradient(dst, x []float64) {
	other := portable.Exp(-8 * math.Abs(x[0]))
	dst[0], dst[1] = x[0]-math.Copysign(4*(1-other)/(1+other), x[0]), x[1]
}

// unbend maps the banana to a normal with mean zero, and returns the two
// independent parts of that: a has variance 1, and b variance 3/4.
func unbend(x []float64) (a, b float64) {
	a = float64(x[0] / 2)
	return a, float64(2*x[1]) + float64(0.4*num.Square(x[0])) - 2.4 - float64(a/2)
}

func banana(x []float64) float64 {
	a, b := unbend(x)
	return (num.Square(a) + num.Square(b)/0.75) / 2
}

func bananaGradient(dst, x []float64) {
	a, b := unbend(x)
	dst[0], dst[1] = float64(a/2)+float64(b/0.75*(float64(0.8*x[0])-0.25)), 2*b/0.75
}

// neck returns x₂·exp(−power·x₁), which is zero on the axis however narrow the funnel.
func neck(x []float64, power float64) float64 {
	if x[1] == 0 {
		return 0
	}
	return x[1] * portable.Exp(-power*x[0])
}

func funnel(x []float64) float64 { return (num.Square(x[0]/3) + num.Square(neck(x, 0.5)) + x[0]) / 2 }

func funnelGradient(dst, x []float64) {
	dst[0], dst[1] = x[0]/9+float64((1-num.Square(neck(x, 0.5)))/2), neck(x, 1)
}

const donutRadius, donutWidth = 2.6, 0.033

func donut(x []float64) float64 {
	return num.Square(math.Sqrt(num.Square(x[0])+num.Square(x[1]))-donutRadius) / donutWidth
}

func donutGradient(dst, x []float64) {
	scale := 0.0 // at the centre, where f has a peak
	if r := math.Sqrt(num.Square(x[0]) + num.Square(x[1])); r > 0 {
		scale = 2 * (1 - donutRadius/r) / donutWidth
	}
	dst[0], dst[1] = scale*x[0], scale*x[1]
}
