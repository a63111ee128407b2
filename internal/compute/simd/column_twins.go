package simd

import (
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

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

func ridgesGo(shares, pulls, c []float64, columns [][]float64, x []float64, knots [][]float64, weights []float64, rate float64) float64 {
	var sums [SumLanes]float64
	distancesGo(pulls[:len(shares)], c, columns)
	clear(shares)
	combineGo(shares, 1, x, knots)
	for i, v := range shares {
		first, line := 1/(float64(pulls[i]*rate)+1), v+1
		shares[i] = num.Square(num.Square(first)) * weights[i] * line
		term := float64(shares[i] * line)
		sums[i%SumLanes] += term
		pulls[i] = term * first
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
