package cluster

import (
	"math"
	"slices"
	"time"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// slabs deals particles to ranks by one coordinate. The pair kernels work on groups
// of close particles, and a rank sorts only the particles in reach of its own, so a
// compact share costs far less than a scattered one. The widths follow the time that
// each rank took.
type slabs struct {
	shares []float64       // of the selected particles, for each rank
	took   []time.Duration // since the last deal
	owner  []uint16        // for each particle, its rank plus one; 0 if it is not selected
	sample []float64
}

// slabSample is about the number of particles from which the edges are estimated.
const slabSample = 4096

func newSlabs(ranks, particles int) slabs {
	return slabs{shares: slices.Repeat([]float64{1 / float64(ranks)}, ranks), took: make([]time.Duration, ranks), owner: make([]uint16, particles)}
}

// deal sets the owner of every particle i, by place[i*stride].
func (s *slabs) deal(place []float64, stride int, selected []bool) {
	s.rebalance()
	s.sample = s.sample[:0]
	for i := 0; i < len(selected); i += 1 + len(selected)/slabSample {
		if selected[i] {
			s.sample = append(s.sample, place[i*stride])
		}
	}
	slices.Sort(s.sample)

	// The edges are padded to one less than a power of two, for a search with no branch.
	size := 1
	for size < len(s.shares) {
		size *= 2
	}
	edges, below := slices.Repeat([]float64{math.Inf(1)}, size-1), 0.0
	for rank := 0; rank < len(s.shares)-1 && len(s.sample) > 0; rank++ {
		below += s.shares[rank]
		edges[rank] = s.sample[min(int(below*float64(len(s.sample))), len(s.sample)-1)]
	}
	for i, on := range selected {
		rank := 0
		for step := size / 2; step > 0; step /= 2 {
			rank += step * num.OneIf(place[i*stride] >= edges[rank+step-1])
		}
		s.owner[i] = uint16((rank + 1) * num.OneIf(on))
	}
}

// keep leaves the particles that are still selected with their owners.
func (s *slabs) keep(selected []bool) {
	for i, on := range selected {
		s.owner[i] *= uint16(num.OneIf(on))
	}
}

// rebalance moves each share part of the way to where all ranks take as long.
func (s *slabs) rebalance() {
	if slices.Min(s.took) <= 0 {
		return
	}
	mean, total := 0.0, 0.0
	for _, took := range s.took {
		mean += took.Seconds() / float64(len(s.took))
	}
	for rank, took := range s.took {
		s.shares[rank] = max(s.shares[rank]*math.Sqrt(mean/took.Seconds()), 0.1/float64(len(s.shares)))
		total += s.shares[rank]
	}
	for rank := range s.shares {
		s.shares[rank] /= total
	}
	clear(s.took)
}

// owned marks the particles of one rank in selected, and lists them in index.
func owned(owner []uint16, rank int, selected []bool, index []int32) []int32 {
	index, n := index[:len(owner)], 0
	for i, o := range owner {
		selected[i], index[n] = int(o) == rank+1, int32(i)
		n += num.OneIf(selected[i])
	}
	return index[:n]
}
