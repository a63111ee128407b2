package simd

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

func denseGo() Dense {
	return Dense{timesGo, overGo, affineGo, accrueGo, rationalGo, totalGo, innerGo, innersGo,
		weightedGo, momentsGo, combineGo, distancesGo, bumpsGo, substituteGo, leastGo, logsGo}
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

func innersGo(dst, a []float64, columns [][]float64) {
	for j := range dst {
		dst[j] = innerGo(a, columns[j])
	}
}

func combineGo(dst []float64, scale float64, c []float64, columns [][]float64) {
	for ; len(c) >= 2; c, columns = c[2:], columns[2:] { // two at a time, to pass over dst less often
		a, b, ca, cb := columns[0][:len(dst)], columns[1][:len(dst)], c[0]*scale, c[1]*scale
		for i := range dst {
			dst[i] = dst[i] + float64(ca*a[i]) + float64(cb*b[i])
		}
	}
	for j, v := range c {
		portable.AddScaled(dst, v*scale, columns[j])
	}
}

func distancesGo(dst, c []float64, columns [][]float64) {
	clear(dst)
	for ; len(c) >= 2; c, columns = c[2:], columns[2:] {
		a, b, ca, cb := columns[0][:len(dst)], columns[1][:len(dst)], c[0], c[1]
		for i := range dst {
			dst[i] = dst[i] + num.Square(a[i]-ca) + num.Square(b[i]-cb)
		}
	}
	for j, centre := range c {
		for i, v := range columns[j][:len(dst)] {
			dst[i] += num.Square(v - centre)
		}
	}
}

func bumpsGo(dst, pulls, c []float64, columns [][]float64, weights []float64, rate float64) float64 {
	var sums [SumLanes]float64
	distancesGo(dst, c, columns)
	for i, v := range dst {
		first := 1 / (float64(v*rate) + 1)
		bump := float64(num.Square(num.Square(first)) * weights[i])
		sums[i%SumLanes] += bump
		pulls[i] = bump * first
	}
	return fold(&sums)
}

func substituteGo(strips []Strip, rows [][]float64) {
	for k, row := range rows {
		for lane := 0; lane < len(Strip{}); lane += 4 {
			own := (*[4]float64)(strips[k][lane:])
			r0, r1, r2, r3 := own[0], own[1], own[2], own[3]
			for j, c := range row[:k] {
				v := (*[4]float64)(strips[j][lane:])
				r0, r1, r2, r3 = r0-float64(c*v[0]), r1-float64(c*v[1]), r2-float64(c*v[2]), r3-float64(c*v[3])
			}
			*own = [4]float64{r0 / row[k], r1 / row[k], r2 / row[k], r3 / row[k]}
		}
	}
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
