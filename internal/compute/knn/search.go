package knn

import (
	"cmp"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// Searcher is the scratch memory of one goroutine.
//
// It gathers every point within a reach, and shortens the reach whenever it has
// many more than k. Unlike a heap, that takes no branch for each point.
type Searcher struct {
	kernels simd.Nearest

	dist2 []float64 // the candidates, with room for a leaf beyond them
	ids   []int64
	n     int
	reach float64 // no point beyond this squared distance is among the nearest

	ranks       []int64
	sortedDist2 []float64
	sortedIDs   []int64
	tied        []entry
}

// NewSearcher returns a Searcher that uses the given instructions.
func NewSearcher(level simd.Level) *Searcher { return &Searcher{kernels: level.Nearest()} }

// Nearest returns the indices of the k points of t nearest to x, nearest first,
// and their squared distances. Points at an infinite distance are left out, as
// are those at distance 0 if apart is set; it returns nil if fewer than k remain.
// The results last until the next call.
func (s *Searcher) Nearest(t *Tree, x []float64, k int, apart bool) (ids []int64, dist2 []float64) {
	if k > len(t.order) {
		return nil, nil
	}
	s.reset(k, leafSize(t.dim))
	floor := -1.0
	if apart {
		floor = 0
	}
	type visit struct {
		node int32
		gap2 float64 // to the plane that cuts the node off
	}
	var stack [MaxDepth]visit
	crowd := k
	for depth := 1; depth > 0; {
		depth--
		at := stack[depth].node
		if stack[depth].gap2 > s.reach || t.beyond(at, x, s.reach) {
			continue
		}
		n := &t.Nodes[at]
		for ; n.Right != 0; n = &t.Nodes[at] {
			gap := x[n.Axis] - n.Split
			toRight := (n.Right - at - 1) & -int32(num.OneIf(gap > 0))
			stack[depth] = visit{n.Right - toRight, gap * gap}
			depth++
			at += 1 + toRight
		}
		first, size := int(n.First), int(n.Size)
		if n.Flat {
			size = min(size, (k+lanes-1)/lanes)
		}
		s.n += s.kernels.Scan(s.dist2[s.n:], s.ids[s.n:], t.Blocks[first*lanes*t.dim:], t.IDs[first*lanes:][:size*lanes], x, floor, s.reach)
		if s.n >= crowd {
			s.tighten(k)
			crowd = 2*k + lanes
		}
	}
	if s.n < k {
		return nil, nil
	}
	s.tighten(k)
	s.sort()
	return s.sortedIDs[:k], s.sortedDist2[:k]
}

func (s *Searcher) reset(k, leaf int) {
	if room := 3*k + leaf + 8*lanes; len(s.ids) < room {
		s.dist2, s.sortedDist2 = make([]float64, room), make([]float64, room)
		s.ids, s.sortedIDs, s.ranks = make([]int64, room), make([]int64, room), make([]int64, room)
	}
	s.n, s.reach = 0, math.MaxFloat64
}

// beyond reports whether all of a node's box is farther from x than reach.
// Rounding is monotonic, so the sum is no more than that of any point inside.
func (t *Tree) beyond(node int32, x []float64, reach float64) bool {
	box, sum := t.Boxes[2*int(node)*len(x):][:2*len(x)], 0.0
	for a, v := range x {
		gap := positive(box[2*a]-v) + positive(v-box[2*a+1])
		sum += float64(gap * gap)
	}
	return !(sum <= reach)
}

// positive is max(v, 0), without a branch.
func positive(v float64) float64 {
	bits := int64(math.Float64bits(v))
	return math.Float64frombits(uint64(bits &^ (bits >> 63)))
}

// tighten shortens the reach until k candidates or a few more are within it, and
// drops the rest. There must be at least k.
func (s *Searcher) tighten(k int) {
	slack := 3 + k/8
	if s.n <= k+slack && s.reach < math.MaxFloat64 {
		return
	}
	dist2 := s.padded()
	lo, hi := 0.0, s.kernels.Largest(dist2)
	within, below := s.n, 0 // the counts at hi and at lo
	for try := 0; within > k+slack; try++ {
		if try == 16 { // ties, or distances of wildly different sizes
			s.sortTied()
			s.n, s.reach = k, s.sortedDist2[k-1]
			copy(s.dist2, s.sortedDist2[:k])
			copy(s.ids, s.sortedIDs[:k])
			return
		}
		share := 0.5
		if try%3 != 2 {
			share = float64(k+slack/2-below) / float64(within-below)
		}
		middle := lo + float64(share*(hi-lo))
		if n := s.kernels.Within(dist2, middle); n >= k {
			hi, within = middle, n
		} else {
			lo, below = middle, n
		}
	}
	s.n, s.reach = s.kernels.Keep(dist2, s.ids, hi), hi
}

// padded returns the candidates' distances, filled to whole blocks with NaN.
func (s *Searcher) padded() []float64 {
	nan := math.NaN()
	*(*[lanes]float64)(s.dist2[s.n:]) = [lanes]float64{nan, nan, nan, nan, nan, nan, nan, nan}
	return s.dist2[:(s.n+lanes-1)/lanes*lanes]
}

// sort puts the candidates in order, by counting those nearer than each.
func (s *Searcher) sort() {
	if s.n > s.kernels.MaxRanked {
		s.sortTied()
		return
	}
	s.kernels.Rank(s.ranks, s.padded())
	total := 0
	for i, r := range s.ranks[:s.n] {
		s.sortedDist2[r], s.sortedIDs[r] = s.dist2[i], s.ids[i]
		total += int(r)
	}
	if total != s.n*(s.n-1)/2 { // two have the same rank
		s.sortTied()
	}
}

// sortTied is sort for any candidates.
func (s *Searcher) sortTied() {
	s.tied = s.tied[:0]
	for i, id := range s.ids[:s.n] {
		s.tied = append(s.tied, entry{s.dist2[i], id})
	}
	slices.SortFunc(s.tied, func(a, b entry) int {
		if a.key == b.key {
			return cmp.Compare(a.id, b.id)
		}
		return 2*num.OneIf(a.key > b.key) - 1
	})
	for i, e := range s.tied {
		s.sortedDist2[i], s.sortedIDs[i] = e.key, e.id
	}
}
