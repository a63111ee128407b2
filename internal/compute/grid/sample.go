package grid

import "math"

// sortSample sorts values that are not NaN, with as many keys for scratch. It is Batcher's merge
// exchange, which has no branch to mispredict. The samples of a small ensemble
// would otherwise take a twentieth of its step, on as few threads as it has dimensions.
func sortSample(values []float64, keys []int64) {
	// Flipping all but the sign of a negative number puts the bits in the order of the values.
	flip := func(bits int64) int64 { return bits ^ bits>>63&math.MaxInt64 }
	keys = keys[:len(values)]
	for i, v := range values {
		keys[i] = flip(int64(math.Float64bits(v)))
	}
	top := 1
	for 2*top < len(keys) {
		top *= 2
	}
	for p := top; p > 0; p /= 2 {
		exchange(keys, p, 0, p)
		for q := top; q > p; q /= 2 {
			exchange(keys, p, p, q-p)
		}
	}
	for i, key := range keys {
		values[i] = math.Float64frombits(uint64(flip(key)))
	}
}

// exchange orders keys i and i + distance, for each i whose bit p is as in first.
func exchange(keys []int64, p, first, distance int) {
	high := keys[min(distance, len(keys)):]
	low := keys[:len(high)]
	for i := uint(first); i < uint(len(high)); i = (i|uint(p)+1)&^uint(p) | uint(first) {
		low[i], high[i] = min(low[i], high[i]), max(low[i], high[i])
	}
}
