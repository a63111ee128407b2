package diag

import "math"

// moments holds each parameter's mean and sum of squared deviations. They are of
// the values times unit, a power of two that keeps squares in range.
type moments struct{ unit, mean, sum2 []float64 }

const maxExponent = 1000 // of a unit, either way

func newMoments(dim int) moments {
	m := moments{make([]float64, dim), make([]float64, dim), make([]float64, dim)}
	for k := range m.unit {
		m.unit[k] = math.Ldexp(1, maxExponent)
	}
	return m
}

// add takes the rows of x, which follow seen others.
func (m *moments) add(x []float64, seen float64) {
	dim := len(m.unit)
	rows := max(4096/dim, 16) // a block that stays in the cache
	for len(x) > 0 {
		block := x[:min(rows*dim, len(x))]
		for k := range dim {
			m.addColumn(k, block, seen)
		}
		x, seen = x[len(block):], seen+float64(rows)
	}
}

// addColumn merges column k of block, by the rule of Chan, Golub and LeVeque.
func (m *moments) addColumn(k int, block []float64, seen float64) {
	dim := len(m.unit)
	var largest, sum, sum2 float64
	for i := k; i < len(block); i += dim {
		if v := math.Abs(block[i]); v > largest {
			largest = v
		}
	}
	m.makeRoom(k, largest)

	count, unit := float64(len(block)/dim), m.unit[k]
	first := float64(block[k] * unit) // the origin, so that a constant's mean is exact
	for i := k; i < len(block); i += dim {
		sum += float64(block[i]*unit) - first
	}
	mean := first + sum/count
	for i := k; i < len(block); i += dim {
		deviation := float64(block[i]*unit) - mean
		sum2 += float64(deviation * deviation)
	}
	delta, share := mean-m.mean[k], count/(seen+count)
	m.mean[k] += float64(delta * share)
	m.sum2[k] += sum2 + float64(delta*delta*share*seen)
}

// makeRoom lowers parameter k's unit until a value of the given size fits.
func (m *moments) makeRoom(k int, size float64) {
	if size*m.unit[k] <= 1 {
		return
	}
	_, exponent := math.Frexp(min(size, math.MaxFloat64))
	unit := math.Ldexp(1, -min(exponent, maxExponent))
	ratio := unit / m.unit[k]
	m.unit[k] = unit
	m.mean[k] *= ratio
	m.sum2[k] *= ratio * ratio
}

// finite reports whether all the values of parameter k were finite.
func (m *moments) finite(k int) bool { return !math.IsNaN(m.sum2[k]) }

// meanSD describes the count values of parameter k.
func (m *moments) meanSD(k int, count float64) (mean, sd float64) {
	if count == 0 || !m.finite(k) {
		return math.NaN(), math.NaN()
	}
	sd = math.Sqrt(m.sum2[k]/(count-1)) / m.unit[k]
	if math.IsInf(sd, 0) {
		sd = math.NaN()
	}
	return m.mean[k] / m.unit[k], sd
}
