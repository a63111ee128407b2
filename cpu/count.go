package cpu

import (
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/compute/grid"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// countCell is the population of a cell, about that of a block of queries.
const countCell = 16

func (t *tuned) Count(selected []bool, counts []int32) (err error) {
	points := t.points(t.R2, t.Dim)
	t.grid.Sort(t.w, points.Rows, grid.Queries{Selected: selected, Radius2: points.Radius2}, countCell, points.Roughen)
	search := grid.Search{BlockSize: t.workers[0].CountSize(), Accept: true}
	t.lastCount, err = t.search(search, func(w *pairWorker, b *grid.Block) {
		index := t.particles(w, b)
		simd.Prefetch(t.counts, 1, index)
		for lane, boundary := range w.Count(points, b.Queries, b.Spans) {
			t.counts[index[lane]] = int32(b.Inside + int(boundary) - 1) // less the particle itself
		}
	})
	parallel.For(t.Threads, t.N, 1<<16, func(_, lo, hi int) { copy(counts[lo:hi], t.counts[lo:]) })
	return err
}

// SetCounts gives the N_i that the next Sum divides by, in place of those of Count. A
// process can then sum for other particles than it has counted for.
func (t *tuned) SetCounts(counts []int32) { copy(t.counts, counts) }
