package cpu

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/grid"
	"github.com/cenlmc/cenlmc/internal/simd"
)

// sumCell is the population of a cell at which Sum was fastest. It sets the
// order of the terms, and so the last bits of every run.
const sumCell = 12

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
	t.lastSum = t.search(search, func(w *pairWorker, b *grid.Block) {
		for lane, terms := range w.Sum(points, b.Queries, b.Spans, t.R2*t.R2) {
			t.finishForce(w, lane, int(t.grid.Order[b.Queries[lane]]), terms)
		}
	})
	return ensemble.SumStats{Isolated: t.lastSum.isolated, MaxForce: math.Sqrt(t.lastSum.maxForce2)}, nil
}

// fillRows writes w, f and α_d/p of each particle in index.
func (t *tuned) fillRows(rows []float64, index []int32, f []float64, logWeight float64) {
	dim, width, xi2 := t.Dim, simd.SumWidth(t.Dim), t.state.Xi2
	var weights [128]float64
	for len(index) > 0 {
		some := index[:min(len(index), len(weights))]
		gather(rows[dim:], width, t.w, dim, some)
		for n, i := range some {
			weights[n] = logWeight + float64(xi2[i]/2)
		}
		t.level.Exp(weights[:len(some)])
		for n, i := range some {
			rows[n*width+2*dim], rows[n*width+2*dim+1] = f[i], weights[n]
		}
		index, rows = index[len(some):], rows[len(some)*width:]
	}
}

// finishForce turns the sum in one lane into F_i, and tallies it.
func (t *tuned) finishForce(w *pairWorker, lane, i int, terms int64) {
	force := t.force[i*t.Dim:][:t.Dim]
	if terms == 0 {
		clear(force)
		w.isolated++
		return
	}
	peers := float64(t.N - 1)
	if !math.IsInf(t.R2, 1) {
		peers = float64(t.counts[i])
	}
	size2 := 0.0
	for k := range force {
		force[k] = w.Force(lane, k) / peers
		size2 += float64(force[k] * force[k])
	}
	w.terms += terms
	if size2 > w.maxForce2 && size2 <= math.MaxFloat64 {
		w.maxForce2 = size2
	}
}

func (t *tuned) Forces(index []int32, dst []float64) error {
	gather(dst, t.Dim, t.force, t.Dim, index)
	return nil
}
