package formula

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

func truth(b bool) float64 { return float64(num.OneIf(b)) }

// and is 0 if either operand is, else NaN if either is, and else 1.
func and(a, b float64) float64 {
	switch {
	case a == 0 || b == 0:
		return 0
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	}
	return 1
}

func sign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return x
	}
	return math.Copysign(1, x)
}

func invLogit(x float64) float64 { return 1 / (1 + portable.Exp(-x)) }

// softplus is log(1 + eˣ).
func softplus(x float64) float64 { return logAddExp(x, 0) }

func logAddExp(a, b float64) float64 {
	if a == b {
		return a + math.Ln2
	}
	gap := -math.Abs(a - b)
	if gap < -40 && math.Abs(max(a, b)) > 0.25 {
		return max(a, b) // The correction is below half a unit in the last place.
	}
	return max(a, b) + portable.Log1p(portable.Exp(gap))
}

// share is the part that e^term has in e^sum.
func share(term, sum float64) float64 {
	if math.IsInf(term, -1) {
		return 0
	}
	return portable.Exp(term - sum)
}

func logGamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

// logRising is log Γ(a+n) − log Γ(a). For large a, where the two would cancel,
// it subtracts Stirling's series term by term.
func logRising(a, n float64) float64 {
	if a < 1e4 {
		return logGamma(a+n) - logGamma(a)
	}
	return float64((a+n-0.5)*portable.Log1p(n/a)) - n + float64(n*portable.Log(a)) - n/(12*a)/(a+n)
}

// logNormalCDF is log Φ(x). Far to the left, where Φ underflows, it uses the
// asymptotic series of Mills's ratio.
func logNormalCDF(x float64) float64 {
	switch {
	case x > 0:
		return portable.Log1p(-math.Erfc(x/math.Sqrt2) / 2)
	case x > -35:
		return portable.Log(math.Erfc(-x/math.Sqrt2) / 2)
	}
	u := 1 / (x * x)
	return logNormalPDF(x) - portable.Log(-x) + portable.Log1p(u*math.FMA(u, math.FMA(u, math.FMA(u, 105, -15), 3), -1))
}

func logNormalPDF(x float64) float64 {
	const logSqrt2Pi = 0.91893853320467274178
	return float64(-0.5*x*x) - logSqrt2Pi
}
