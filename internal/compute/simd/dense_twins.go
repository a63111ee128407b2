package simd

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

func denseGo() Dense {
	return Dense{timesGo, overGo, affineGo, accrueGo, rationalGo, totalGo, innerGo, innersGo,
		weightedGo, momentsGo, combineGo, distancesGo, bumpsGo, ridgesGo, substituteGo, leastGo, logsGo}
}

func timesGo(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func overGo(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

func affineGo(dst, a []float64, scale, shift float64) {
	for i, v := range a[:len(dst)] {
		dst[i] = float64(v*scale) + shift
	}
}

func accrueGo(dst []float64, c float64, a []float64) { portable.AddScaled(dst, c, a) }

func rationalGo(dst, x []float64, rate float64) {
	for i, v := range x[:len(dst)] {
		first := 1 / (float64(v*rate) + 1)
		fourth := num.Square(num.Square(first))
		dst[i], x[i] = fourth, fourth*first
	}
}

func fold(sums *[SumLanes]float64) float64 {
	for half := SumLanes / 2; half > 0; half /= 2 {
		for i := range half {
			sums[i] += sums[i+half]
		}
	}
	return sums[0]
}

func totalGo(a []float64) float64 {
	var sums [SumLanes]float64
	for i, v := range a {
		sums[i%SumLanes] += v
	}
	return fold(&sums)
}

func innerGo(a, b []float64) float64 {
	var sums [SumLanes]float64
	for i, v := range b[:len(a)] {
		sums[i%SumLanes] += float64(a[i] * v)
	}
	return fold(&sums)
}

func weightedGo(a, b, weights []float64) float64 {
	var sums [SumLanes]float64
	for i, w := range weights[:len(a)] {
		sums[i%SumLanes] += float64(a[i] * b[i] * w)
	}
	return fold(&sums)
}

func momentsGo(a, b []float64, mean float64, c, weights []float64) (first, second float64) {
	var firsts, seconds [SumLanes]float64
	for i, w := range weights[:len(a)] {
		t := (float64(a[i]*b[i]) - mean) * c[i]
		once := float64(t * w)
		firsts[i%SumLanes] += once
		seconds[i%SumLanes] += float64(once * t)
	}
	return fold(&firsts), fold(&seconds)
}

func leastGo(a []float64) (at int) {
	least := math.NaN()
	for i, v := range a {
		if !(v >= least) && !math.IsNaN(v) {
			at, least = i, v
		}
	}
	return at
}

func logsGo(x []float64) int {
	for i, v := range x {
		x[i] = portable.Log(v)
	}
	return len(x)
}
