package knn

// The kernels take whole blocks, and may write a block beyond what they return.

func maxRanked() int { return 64 }

// scan copies to dist2 and kept the squared distance from x and the id of each
// point of blocks with floor < distance² ≤ reach, and counts them.
func scan(dist2 []float64, kept []int64, blocks []float64, ids []int64, x []float64, floor, reach float64) (n int) {
	for ; len(ids) > 0; ids = ids[lanes:] {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for _, v := range x {
			b := (*[lanes]float64)(blocks)
			s0, s1, s2, s3 = s0+square(b[0]-v), s1+square(b[1]-v), s2+square(b[2]-v), s3+square(b[3]-v)
			s4, s5, s6, s7 = s4+square(b[4]-v), s5+square(b[5]-v), s6+square(b[6]-v), s7+square(b[7]-v)
			blocks = blocks[lanes:]
		}
		for lane, sum := range [lanes]float64{s0, s1, s2, s3, s4, s5, s6, s7} {
			dist2[n], kept[n] = sum, ids[lane]
			n += one(sum > floor) & one(sum <= reach)
		}
	}
	return n
}

func square(v float64) float64 { return float64(v * v) }

// largest returns the greatest of dist2 that is not NaN, or 0.
func largest(dist2 []float64) (most float64) {
	for _, v := range dist2 {
		if v > most {
			most = v
		}
	}
	return most
}

// count returns how many of dist2 are at most reach.
func count(dist2 []float64, reach float64) (n int) {
	for _, v := range dist2 {
		n += one(v <= reach)
	}
	return n
}

// keep moves those within reach, and their ids, to the front, and counts them.
func keep(dist2 []float64, ids []int64, reach float64) (n int) {
	for i, v := range dist2 {
		dist2[n], ids[n] = v, ids[i]
		n += one(v <= reach)
	}
	return n
}

// rank counts, for each of dist2, how many of the first n are less.
func rank(ranks []int64, dist2 []float64, n int) {
	for i, v := range dist2 {
		less := 0
		for _, other := range dist2[:n] {
			less += one(other < v)
		}
		ranks[i] = int64(less)
	}
}
