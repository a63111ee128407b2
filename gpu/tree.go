//go:build cuda

package gpu

import "github.com/cenlmc/cenlmc/internal/compute/cuda"

// Constants of kernels/tree.cuh and kernels/sort.cu.
const (
	leafSize   = 16
	fan        = 4
	sortDigits = 256
	sortTile   = 8 * sortDigits
	axisBits   = 24 // the most bits of a key for one coordinate, which is a float32
)

// treeShape is the size of the tree of kernels/tree.cuh.
type treeShape struct {
	leaves int
	depth  int // the level of the leaves, at least 1
	nodes  int // up to the last that has a leaf under it
}

func treeOf(n int) treeShape {
	t := treeShape{leaves: ceilDiv(n, leafSize), depth: 1}
	for width := 1; width*fan < t.leaves; width *= fan {
		t.depth++
		t.nodes += width
	}
	t.nodes += ceilDiv(t.leaves, fan)
	return t
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// sortBlocks returns how many blocks sort, and how many keys each owns.
func (b *backend) sortBlocks() (blocks, span int) {
	span = ceilDiv(b.N, b.limits.sortBlocks*sortTile) * sortTile
	return ceilDiv(b.N, span), span
}

// sort orders the particles along a Hilbert curve through points, ties by
// index, and returns the order. b.centre must hold the frame's centre.
func (b *backend) sort(points cuda.Buffer, f frame, radius float64) cuda.Buffer {
	// The even part of the grid reaches 4.6σ, and is never much finer than is of use.
	reach := max(3*f.spread, radius/16)
	cuda.Upload(b.dev, b.axes, f.axes)
	axes, keyBits := len(f.axes), 32
	if f.clumped {
		keyBits = 64
	}
	bits := min(keyBits/axes, axisBits)
	for shift := 0; shift < axes*bits; shift += 32 {
		b.dev.Launch("sort_keys", b.N, b.keys[0], b.order[0], points, b.N, b.Dim, b.centre, 1/reach, b.axes, axes, bits, shift)
		b.sortByKeys()
	}
	return b.order[0]
}

// sortByKeys sorts keys[0], and order[0] with it. Equal keys keep their order.
func (b *backend) sortByKeys() {
	blocks, span := b.sortBlocks()
	for pass := range 4 {
		from, to, shift := pass%2, 1-pass%2, 8*pass
		b.dev.Launch("sort_histogram", blocks*sortDigits, b.histograms, b.keys[from], b.N, span, shift)
		b.dev.Launch("sort_scatter", blocks*sortDigits,
			b.keys[to], b.order[to], b.keys[from], b.order[from], b.histograms, b.N, span, shift)
	}
}

// leaves mirrors Leaves in kernels/filter.cuh.
type leaves struct {
	rows     cuda.Buffer
	filtered int64
}

// filterable reports whether Dist2 neither overflows nor underflows near a radius,
// as the proofs of the float32 filter and the float32 terms assume.
func filterable(radius float64) bool { return radius > 0x1p-400 && radius < 0x1p400 }

// fillLeaves writes points to rows, in units of radius. b.centre must hold the frame's centre.
func (b *backend) fillLeaves(rows, points, order cuda.Buffer, radius float64) leaves {
	l, scale := leaves{rows: rows}, 0.0
	if filterable(radius) {
		l.filtered, scale = 1, 1/radius
	}
	b.dev.Launch("tree_leaves", ceilDiv(b.N, leafSize)*leafSize, rows, points, order, b.N, b.Dim, b.centre, scale)
	return l
}

// buildBoxes fills the nodes from the leaves up.
func (b *backend) buildBoxes(t treeShape) {
	count := t.leaves
	for level := t.depth; level > 0; level-- {
		parents := ceilDiv(count, fan)
		b.dev.Launch("tree_boxes", parents*fan*b.Dim, b.nodes, b.leaves, b.Dim, t.depth, level, count)
		count = parents
	}
}
