package cpu

import "github.com/cenlmc/cenlmc/internal/compute/grid"

// countCell is the population of a cell, about that of a block of queries.
const countCell = 16

func (t *tuned) Count(selected []bool, counts []int32) error {
	points, order := t.points(t.R2, t.Dim), t.grid.Order
	t.grid.Sort(t.w, points.Rows, countCell, points.Roughen)
	search := grid.Search{Radius2: points.Radius2, Selected: selected, BlockSize: t.workers[0].CountSize(), Accept: true}
	t.lastCount = t.search(search, func(w *pairWorker, b *grid.Block) {
		for lane, boundary := range w.Count(points, b.Queries, b.Spans) {
			t.counts[order[b.Queries[lane]]] = int32(b.Inside + int(boundary) - 1) // less the particle itself
		}
	})
	copy(counts, t.counts)
	return nil
}
