package reproduce

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cenlmc/cenlmc/internal/run/figure"
)

// column returns coordinate k of the particles x.
func column(x []float64, dim, k int) []float64 {
	values := make([]float64, len(x)/dim)
	for i := range values {
		values[i] = x[i*dim+k]
	}
	return values
}

// midpoints returns the quantiles that divide a law into n equally likely parts, at their middles.
func midpoints(quantile func(float64) float64, n int) []float64 {
	q := make([]float64, n)
	for i := range q {
		q[i] = quantile((float64(i) + 0.5) / float64(n))
	}
	return q
}

// marginalW1 returns the mean over the coordinates of the Wasserstein-1 distance
// from the particles x to a law, given by a midpoint for each particle.
func marginalW1(x, law []float64) float64 {
	dim, sum := len(x)/len(law), 0.0
	for k := range dim {
		values := column(x, dim, k)
		slices.Sort(values)
		for i, v := range values {
			sum += math.Abs(v - law[i])
		}
	}
	return sum / float64(len(x))
}

// tailIndex is Hill's estimate of a in P(X > t) ∝ t^−a, from the largest k of
// some sorted values. Its standard error is a/√k.
func tailIndex(sorted []float64, k int) float64 {
	threshold, sum := sorted[len(sorted)-k-1], 0.0
	for _, v := range sorted[len(sorted)-k:] {
		sum += math.Log(v / threshold)
	}
	return float64(k) / sum
}

// exponent fits y ∝ x^b, and returns b.
func exponent(x, y []float64) float64 {
	var logX, logY []float64
	for i := range x {
		logX, logY = append(logX, math.Log(x[i])), append(logY, math.Log(y[i]))
	}
	_, b := stat.LinearRegression(logX, logY, nil, false)
	return b
}

// shareAbove returns the share of x that exceeds limit.
func shareAbove(x []float64, limit float64) float64 {
	count := 0
	for _, v := range x {
		if v > limit {
			count++
		}
	}
	return float64(count) / float64(len(x))
}

// binomialMargin is four standard errors of a share p of n, and one more count.
func binomialMargin(p float64, n int) float64 {
	return 4*math.Sqrt(max(p*(1-p), 0)/float64(n)) + 1/float64(n)
}

func last(x []float64) float64 { return x[len(x)-1] }

// num writes a measurement.
func num(v float64) string { return figure.Number(v, 3) }

func percent(share float64) string { return figure.Number(100*share, 2) + "%" }
