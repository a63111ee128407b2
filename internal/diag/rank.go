package diag

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// ranker replaces values by the normal quantiles of their ranks.
type ranker struct {
	sorted, spare []entry
	scores        []float64 // by twice the rank, since ties share theirs; 0 until needed
}

type entry struct {
	value float64
	index int32
	key   uint32
}

// sort orders x, which is finite and not constant. Two passes of a radix sort
// on a key that is linear in the value leave short runs to be compared.
func (r *ranker) sort(x []float64) {
	const bits, buckets = 11, 1 << 11
	r.sorted, r.spare = num.Resize(r.sorted, len(x)), num.Resize(r.spare, len(x))
	low, high := float64(slices.Min(x)/2), float64(slices.Max(x)/2) // halves, whose difference is finite
	scale := min((buckets*buckets-1)/(high-low), math.MaxFloat64)
	var starts [2][buckets + 1]int32
	for i, v := range x {
		key := uint32((float64(v/2) - low) * scale)
		r.sorted[i] = entry{v, int32(i), key}
		starts[0][key%buckets+1]++
		starts[1][key/buckets+1]++
	}
	for pass := range starts {
		next := &starts[pass]
		for b := range buckets {
			next[b+1] += next[b]
		}
		for _, e := range r.sorted {
			b := e.key >> (pass * bits) % buckets
			r.spare[next[b]] = e
			next[b]++
		}
		r.sorted, r.spare = r.spare, r.sorted
	}
	for rest := r.sorted; len(rest) > 0; {
		run, ordered := 1, true
		for ; run < len(rest) && rest[run].key == rest[0].key; run++ {
			ordered = ordered && rest[run-1].value <= rest[run].value
		}
		if !ordered {
			slices.SortFunc(rest[:run], func(a, b entry) int { return cmp.Compare(a.value, b.value) })
		}
		rest = rest[run:]
	}
}

// fold replaces the sorted values, an even number, by half their distances from
// the median. Merging outwards from the middle keeps them sorted.
func (r *ranker) fold() {
	above := len(r.sorted) / 2
	below := above - 1
	centre := float64((float64(r.sorted[below].value/2) + float64(r.sorted[above].value/2)) / 2)
	for i := range r.sorted {
		r.sorted[i].value = math.Abs(float64(r.sorted[i].value/2) - centre)
	}
	for i := range r.spare {
		if below < 0 || above < len(r.sorted) && r.sorted[above].value < r.sorted[below].value {
			r.spare[i] = r.sorted[above]
			above++
		} else {
			r.spare[i] = r.sorted[below]
			below--
		}
	}
	r.sorted, r.spare = r.spare, r.sorted
}

// normalScores writes each value's score, with Blom's offset, at its first place.
func (r *ranker) normalScores(dst []float64) {
	n := len(r.sorted)
	if len(r.scores) != n {
		r.scores = make([]float64, n)
	}
	for first := 0; first < n; {
		last := first
		for last+1 < n && r.sorted[last+1].value == r.sorted[first].value {
			last++
		}
		twice, sign := first+last, 1.0
		if twice >= n {
			twice, sign = 2*(n-1)-twice, -1
		}
		if r.scores[twice] == 0 {
			r.scores[twice] = mathext.NormalQuantile((float64(float64(twice)/2) + 0.625) / (float64(n) + 0.25))
		}
		for ; first <= last; first++ {
			dst[r.sorted[first].index] = sign * r.scores[twice]
		}
	}
}
