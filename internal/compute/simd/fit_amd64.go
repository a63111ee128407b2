package simd

// Nearest returns the level's search kernels.
func (l Level) Nearest() Nearest {
	switch l {
	case AVX2:
		return Nearest{scanAVX2, largestAVX2, withinAVX2, keepAVX2, rankAVX2, 320}
	case AVX512:
		return Nearest{scanAVX512, largestAVX512, withinAVX512, keepAVX512, rankAVX512, 640}
	}
	return nearestGo()
}

// Algebra returns the level's kernels of linear algebra.
func (l Level) Algebra() Algebra {
	switch l {
	case AVX2:
		return Algebra{multiplyAVX2, scaleAVX2, addScaledAVX2, falloffAVX2, dotAVX2, tileAVX2}
	case AVX512:
		return Algebra{multiplyAVX512, scaleAVX512, addScaledAVX512, falloffAVX512, dotAVX512, tileAVX512}
	}
	return algebraGo()
}

// Dense returns the level's kernels for slices.
func (l Level) Dense() Dense {
	switch l {
	case AVX2:
		return Dense{timesAVX2, overAVX2, affineAVX2, accrueAVX2, rationalAVX2, totalAVX2, innerAVX2, innersAVX2,
			weightedAVX2, momentsAVX2, combineAVX2, distancesAVX2, bumpsAVX2, ridgesAVX2, substituteAVX2, leastAVX2, logsAVX2}
	case AVX512:
		return Dense{timesAVX512, overAVX512, affineAVX512, accrueAVX512, rationalAVX512, totalAVX512, innerAVX512, innersAVX512,
			weightedAVX512, momentsAVX512, combineAVX512, distancesAVX512, bumpsAVX512, ridgesAVX512, substituteAVX512, leastAVX512, logsAVX512}
	}
	return denseGo()
}
