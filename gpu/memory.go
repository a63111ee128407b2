//go:build cuda

package gpu

import (
	"unsafe"

	"github.com/cenlmc/cenlmc/internal/compute/cuda"
)

// memory is the backend's device memory. The kernels' headers give the layouts.
type memory struct {
	x, force, xi2 cuda.Buffer

	// The rest is for pairs. Count and Sum each build their tree in the same place.
	w, f, counts, selected, records cuda.Buffer
	keys, order                     [2]cuda.Buffer // the sort goes back and forth, and ends in [0]
	histograms, centre, axes        cuda.Buffer
	leaves, origins, nodes          cuda.Buffer
	search, progress, totals        cuda.Buffer
	single, partials                cuda.Buffer // with Config.Single
}

// The sort's spare buffers are free once it ends, and the records once Sum ends.
func (m *memory) queries() cuda.Buffer { return m.order[1] }
func (m *memory) index() cuda.Buffer   { return m.keys[1] }
func (m *memory) packed() cuda.Buffer  { return m.records }

func (b *backend) plan() *cuda.Plan {
	var p cuda.Plan
	n, dim := b.N, b.Dim
	p.Add(&b.x, n*dim, 8)
	p.Add(&b.force, n*dim, 8)
	p.Add(&b.xi2, n, 8)
	if !b.Pairs {
		return &p
	}
	p.Add(&b.w, n*dim, 8)
	p.Add(&b.f, n, 8)
	p.Add(&b.counts, n, 4)
	p.Add(&b.selected, n, 1)
	for side := range 2 {
		p.Add(&b.keys[side], n, 4)
		p.Add(&b.order[side], n, 4)
	}
	blocks, _ := b.sortBlocks()
	p.Add(&b.histograms, blocks*sortDigits, 4)
	p.Add(&b.centre, dim, 8)
	p.Add(&b.axes, min(dim, maxAxes), 4)
	shape := treeOf(n)
	p.Add(&b.leaves, shape.leaves*leafSize*dim, 4)
	p.Add(&b.origins, shape.leaves*leafSize*dim, 4)
	p.Add(&b.records, shape.leaves*leafSize*(dim+2), 8)
	p.Add(&b.nodes, shape.nodes*dim, 2*fan*4)
	p.Add(&b.search, 1, int(unsafe.Sizeof(search{})))
	p.Add(&b.progress, min(n, b.limits.batch), progressSize)
	p.Add(&b.totals, 1, int(unsafe.Sizeof(totals{})))
	if b.Single {
		p.Add(&b.single, 1, int(unsafe.Sizeof(single{})))
		p.Add(&b.partials, ceilDiv(min(n, b.limits.batch), widestBlock)*widestBlock*dim, partialSize)
	}
	return &p
}
