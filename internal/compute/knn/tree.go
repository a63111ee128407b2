// Package knn finds the exact k nearest of a set of points, with a k-d tree
// whose leaves are scanned by vector instructions.
//
// Distances are ensemble.Dist2's, to the bit, and ties go to the lower index.
package knn

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// lanes is the number of points in a block, which the kernels take at once.
const lanes = simd.VectorLanes

// Tree indexes a set of finite points. Its zero value is ready for Build. The
// exported fields are for reading: the CUDA backend copies them to its device.
type Tree struct {
	Nodes []Node    // in preorder, so a node's left child follows it
	Boxes []float64 // the least and the greatest of each coordinate, for each node

	// The leaves' points, in blocks: eight first coordinates, eight second ones,
	// and so on. A leaf's last block is filled with NaN.
	Blocks []float64
	IDs    []int64 // the index of each point of Blocks

	dim    int
	points []float64 // a copy of what was indexed
	order  []entry   // scratch for Build
}

// Node is a node of a Tree. kernels/fit.cuh mirrors it.
type Node struct {
	Split       float64 // the left child is at or below it, the right at or above
	Axis, Right int32   // Right is 0 in a leaf
	First, Size int32   // a leaf's blocks
	Flat        bool    // a leaf of any size whose points are all equal, in index order
}

// MaxDepth bounds the levels of a Tree, each of which halves fewer than 2³¹ points.
const MaxDepth = 32

type entry struct {
	key float64
	id  int64
}

// Build indexes points, of dim coordinates each. If they are those of the last
// call, it costs one comparison of each value and reports false.
func (t *Tree) Build(points []float64, dim int) (changed bool) {
	if dim == t.dim && slices.Equal(points, t.points) {
		return false
	}
	t.dim, t.points = dim, append(t.points[:0], points...)
	t.Nodes, t.Boxes, t.Blocks, t.IDs, t.order = t.Nodes[:0], t.Boxes[:0], t.Blocks[:0], t.IDs[:0], t.order[:0]
	for i := range len(points) / dim {
		t.order = append(t.order, entry{id: int64(i)})
	}
	if len(t.order) > 0 {
		t.grow(t.order)
	}
	return true
}

// leafSize grows with the dimension, because boxes exclude less and less.
func leafSize(dim int) int { return 32 << min(dim/2, 4) }

func (t *Tree) point(id int64) []float64 { return t.points[int(id)*t.dim:][:t.dim] }

// grow adds the subtree that holds members.
func (t *Tree) grow(members []entry) {
	at := len(t.Nodes)
	t.Nodes = append(t.Nodes, Node{})
	axis, extent := t.addBox(members)
	if extent == 0 {
		slices.SortFunc(members, func(a, b entry) int { return int(a.id - b.id) })
	}
	if extent == 0 || len(members) <= leafSize(t.dim) {
		t.Nodes[at] = t.addLeaf(members, extent == 0)
		return
	}
	for i, m := range members {
		members[i].key = t.point(m.id)[axis]
	}
	half := (len(members)/2 + lanes - 1) / lanes * lanes
	partition(members, half)
	split := members[half].key
	t.grow(members[:half])
	t.Nodes[at] = Node{Split: split, Axis: int32(axis), Right: int32(len(t.Nodes))}
	t.grow(members[half:])
}

// addBox records the box of members, and returns its longest side.
func (t *Tree) addBox(members []entry) (axis int, extent float64) {
	for a := range t.dim {
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, m := range members {
			v := t.points[int(m.id)*t.dim+a]
			if v < lo {
				lo = v
			}
			if v > hi {
				hi = v
			}
		}
		t.Boxes = append(t.Boxes, lo, hi)
		if hi-lo > extent {
			axis, extent = a, hi-lo
		}
	}
	return axis, extent
}

func (t *Tree) addLeaf(members []entry, flat bool) Node {
	leaf := Node{First: int32(len(t.IDs) / lanes), Flat: flat}
	for block := range slices.Chunk(members, lanes) {
		at := len(t.Blocks)
		for range lanes * t.dim {
			t.Blocks = append(t.Blocks, math.NaN())
		}
		var ids [lanes]int64
		for lane, m := range block {
			ids[lane] = m.id
			for a, v := range t.point(m.id) {
				t.Blocks[at+a*lanes+lane] = v
			}
		}
		t.IDs = append(t.IDs, ids[:]...)
		leaf.Size++
	}
	return leaf
}

// partition moves the entry of rank nth to that place, with no greater key
// before it and no smaller one after it.
func partition(e []entry, nth int) {
	state := uint64(len(e))
	for len(e) > 1 {
		// Scattered samples keep sorted and periodic input from being slow.
		var sample [3]float64
		for i := range sample {
			state = state*6364136223846793005 + 1442695040888963407
			sample[i] = e[(state>>32)*uint64(len(e))>>32].key
		}
		pivot := max(min(sample[0], sample[1]), min(max(sample[0], sample[1]), sample[2]))
		below := moveBelow(e, pivot)
		if below == 0 { // the pivot is the least key: set its copies aside
			if below = moveBelow(e, math.Nextafter(pivot, math.Inf(1))); nth < below || below == 0 {
				return
			}
		}
		if nth < below {
			e = e[:below]
		} else {
			e, nth = e[below:], nth-below
		}
	}
}

// moveBelow brings the keys below limit to the front, and counts them.
func moveBelow(e []entry, limit float64) (n int) {
	for i, v := range e {
		e[i], e[n] = e[n], v
		n += num.OneIf(v.key < limit)
	}
	return n
}
