package simd

import "github.com/cenlmc/cenlmc/internal/base/num"

// Nearest has the kernels of a nearest-neighbour search. They take lists of
// whole Vectors, in which NaN marks an unused place. Scan needs room for as many
// as it is given, and what lies past the count that Scan or Keep returns is undefined.
type Nearest struct {
	// Scan appends to dist2 and kept the squared distance from x and the id of
	// each point with floor < distance² ≤ reach, and counts them. For every eight
	// ids, blocks has a Vector of each coordinate.
	Scan func(dist2 []float64, kept []int64, blocks []float64, ids []int64, x []float64, floor, reach float64) int

	// Largest returns the greatest of dist2 and 0.
	Largest func(dist2 []float64) float64

	// Within counts the dist2 that are at most reach.
	Within func(dist2 []float64, reach float64) int

	// Keep moves those, and their ids, to the front, and counts them.
	Keep func(dist2 []float64, ids []int64, reach float64) int

	// Rank counts, for each of dist2, how many are less. That is faster than
	// sorting for up to MaxRanked of them.
	Rank      func(ranks []int64, dist2 []float64)
	MaxRanked int
}

func nearestGo() Nearest { return Nearest{scanGo, largestGo, withinGo, keepGo, rankGo, 40} }

func scanGo(dist2 []float64, kept []int64, blocks []float64, ids []int64, x []float64, floor, reach float64) (n int) {
	for ; len(ids) > 0; ids = ids[VectorLanes:] {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for _, v := range x {
			b := (*Vector)(blocks)
			s0, s1, s2, s3 = s0+num.Square(b[0]-v), s1+num.Square(b[1]-v), s2+num.Square(b[2]-v), s3+num.Square(b[3]-v)
			s4, s5, s6, s7 = s4+num.Square(b[4]-v), s5+num.Square(b[5]-v), s6+num.Square(b[6]-v), s7+num.Square(b[7]-v)
			blocks = blocks[VectorLanes:]
		}
		for lane, sum := range (Vector{s0, s1, s2, s3, s4, s5, s6, s7}) {
			dist2[n], kept[n] = sum, ids[lane]
			n += num.OneIf(sum > floor) & num.OneIf(sum <= reach)
		}
	}
	return n
}

func largestGo(dist2 []float64) (most float64) {
	for _, v := range dist2 {
		if v > most {
			most = v
		}
	}
	return most
}

func withinGo(dist2 []float64, reach float64) (n int) {
	for _, v := range dist2 {
		n += num.OneIf(v <= reach)
	}
	return n
}

func keepGo(dist2 []float64, ids []int64, reach float64) (n int) {
	for i, v := range dist2 {
		dist2[n], ids[n] = v, ids[i]
		n += num.OneIf(v <= reach)
	}
	return n
}

func rankGo(ranks []int64, dist2 []float64) {
	for i, v := range dist2 {
		less := 0
		for _, other := range dist2 {
			less += num.OneIf(other < v)
		}
		ranks[i] = int64(less)
	}
}
