package cpu

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/compute/grid"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// sumCell is the population of a cell, about that of a block of queries. It
// sets the order of the terms, and so must not follow the SIMD level.
const sumCell = 10

// longSums is the tests a particle from which simd.Block.UsePeers repays its preparation. The last step tells.
const longSums = 200

func (t *tuned) Sum(f []float64, selected []bool) (ensemble.SumStats, error) {
	if !slices.Contains(selected, true) {
		t.lastSum = pairTally{}
		return ensemble.SumStats{}, nil
	}
	points, logWeight := t.points(t.Eta, simd.SumWidth(t.Dim)), t.LogWeight()
	if t.fine != nil {
		t.useFine(points, f, logWeight)
	}
	if t.lastSum.tests > longSums*int64(t.N) {
		t.workers[0].UsePeers(points)
	}
	t.grid.Sort(t.state.X, points.Rows, grid.Queries{Selected: selected, Radius2: points.Reach2()}, sumCell, func(lo, hi int) {
		t.fillRows(points.Rows[lo*points.Width:], t.grid.Order[lo:hi], f, logWeight)
		if t.workers[0].Sifts() {
			points.Roughen(lo, hi)
		}
		if points.Peers != nil {
			points.Peers.Roughen(lo, hi)
		}
		if points.Fine != nil {
			points.Refine(lo, hi)
		}
	})
	search := grid.Search{BlockSize: t.workers[0].SumSize(points)}
	var err error
	t.lastSum, err = t.search(search, func(w *pairWorker, b *grid.Block) { t.sumBlock(w, points, b) })
	return ensemble.SumStats{Isolated: t.lastSum.isolated, MaxForce: math.Sqrt(t.lastSum.maxForce2)}, err
}

// useFine makes the sums use float32, in units from a sample of the particles.
func (t *tuned) useFine(points *simd.Points, f []float64, logWeight float64) {
	var sample [31]float64
	leastXi2 := math.Inf(1)
	for n := range sample {
		i := n * t.N / len(sample)
		sample[n], leastXi2 = f[i], min(leastXi2, t.state.Xi2[i])
	}
	slices.Sort(sample[:])
	// Few particles are further below the sample than this, and none is below |ξ|² = 0.
	weight := portable.Exp(logWeight + max(float64(leastXi2/2)-12, -0.01))
	points.Use(t.fine, sample[len(sample)/2], sample[3*len(sample)/4]-sample[len(sample)/4], weight)
}

// fillRows writes w, f and α_d/p of each particle in index.
func (t *tuned) fillRows(rows []float64, index []int32, f []float64, logWeight float64) {
	dim, width, xi2 := t.Dim, simd.SumWidth(t.Dim), t.state.Xi2
	var weights [128]float64
	for len(index) > 0 {
		some := index[:min(len(index), len(weights))]
		if dim == 2 {
			gatherPlane(rows, weights[:], t.w, f, xi2, some)
		} else {
			num.Gather(rows[dim:], width, t.w, dim, some)
			num.Gather(rows[2*dim:], width, f, 1, some)
			num.Gather(weights[:], 1, xi2, 1, some)
		}
		for n, xi2 := range weights[:len(some)] {
			weights[n] = logWeight + float64(xi2/2)
		}
		t.level.Exp(weights[:len(some)])
		for n, weight := range weights[:len(some)] {
			rows[n*width+2*dim+1] = weight
		}
		index, rows = index[len(some):], rows[len(some)*width:]
	}
}

// gatherPlane is the three gathers of fillRows in one loop, where their misses of the cache overlap.
func gatherPlane(rows, weights, w, f, xi2 []float64, index []int32) {
	weights, xi2 = weights[:len(index)], xi2[:len(f)]
	for n, i := range index {
		row, from := (*[6]float64)(rows[6*n:6*n+6]), (*[2]float64)(w[2*int(i):2*int(i)+2])
		row[2], row[3], row[4], weights[n] = from[0], from[1], f[i], xi2[i]
	}
}

// sumBlock computes and tallies F_i for the queries of b.
func (t *tuned) sumBlock(w *pairWorker, points *simd.Points, b *grid.Block) {
	dim, index, everyone := t.Dim, t.particles(w, b), math.IsInf(t.R2, 1)
	simd.Prefetch(t.counts, 1, index)
	simd.Prefetch(t.force, dim, index)
	for lane, terms := range w.Sum(points, b.Queries, b.Spans) {
		force, peers, size2 := t.force[int(index[lane])*dim:][:dim], float64(t.counts[index[lane]]), 0.0
		if everyone {
			peers = float64(t.N - 1)
		}
		if terms == 0 {
			clear(force)
			w.isolated++
			continue
		}
		for k := range force {
			v := w.Force(lane, k) / peers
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
	num.Gather(dst, t.Dim, t.force, t.Dim, index)
	return nil
}
