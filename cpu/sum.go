package cpu

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/grid"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// sumCell is the population of a cell, about that of a block of queries. It
// sets the order of the terms, and so must not follow the SIMD level.
const sumCell = 10

func (t *tuned) Sum(f []float64, selected []bool) (ensemble.SumStats, error) {
	if !slices.Contains(selected, true) {
		t.lastSum = pairTally{}
		return ensemble.SumStats{}, nil
	}
	points, logWeight := t.points(t.Eta, simd.SumWidth(t.Dim)), t.LogWeight()
	t.grid.Sort(t.state.X, points.Rows, sumCell, func(lo, hi int) {
		t.fillRows(points.Rows[lo*points.Width:], t.grid.Order[lo:hi], f, logWeight)
		if t.workers[0].Sifts() {
			points.Roughen(lo, hi)
		}
	})
	search := grid.Search{Radius2: points.Radius2, Selected: selected, BlockSize: t.workers[0].SumSize()}
	t.lastSum = t.search(search, func(w *pairWorker, b *grid.Block) { t.sumBlock(w, points, b) })
	return ensemble.SumStats{Isolated: t.lastSum.isolated, MaxForce: math.Sqrt(t.lastSum.maxForce2)}, nil
}

// fillRows writes w, f and α_d/p of each particle in index.
func (t *tuned) fillRows(rows []float64, index []int32, f []float64, logWeight float64) {
	dim, width, xi2 := t.Dim, simd.SumWidth(t.Dim), t.state.Xi2
	var weights [128]float64
	for len(index) > 0 {
		some := index[:min(len(index), len(weights))]
		grid.Gather(rows[dim:], width, t.w, dim, some)
		for n, i := range some {
			rows[n*width+2*dim], weights[n] = f[i], logWeight+float64(xi2[i]/2)
		}
		t.level.Exp(weights[:len(some)])
		for n, weight := range weights[:len(some)] {
			rows[n*width+2*dim+1] = weight
		}
		index, rows = index[len(some):], rows[len(some)*width:]
	}
}

// sumBlock computes and tallies F_i for the queries of b.
func (t *tuned) sumBlock(w *pairWorker, points *simd.Points, b *grid.Block) {
	// N_i is fetched first, so that it arrives while the sums run.
	var peers [simd.MaxBlock]int32
	dim, order, everyone := t.Dim, t.grid.Order, math.IsInf(t.R2, 1)
	for lane, q := range b.Queries {
		if peers[lane] = t.counts[order[q]]; everyone {
			peers[lane] = int32(t.N - 1)
		}
	}
	for lane, terms := range w.Sum(points, b.Queries, b.Spans, t.R2*t.R2) {
		force, size2 := t.force[int(order[b.Queries[lane]])*dim:][:dim], 0.0
		if terms == 0 {
			clear(force)
			w.isolated++
			continue
		}
		for k := range force {
			v := w.Force(lane, k) / float64(peers[lane])
			force[k] = v
			size2 += float64(v * v)
		}
		w.terms += terms
		if size2 > w.maxForce2 && size2 <= math.MaxFloat64 {
			w.maxForce2 = size2
		}
	}
}

func (t *tuned) Forces(index []int32, dst []float64) error {
	grid.Gather(dst, t.Dim, t.force, t.Dim, index)
	return nil
}
