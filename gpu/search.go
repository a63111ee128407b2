//go:build cuda

package gpu

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/compute/cuda"
)

// limits shape the launches. Only allPairs can change the bits of a result, as
// it changes the order of the sums.
type limits struct {
	allPairs   int // up to this many particles, testing every pair costs less than sorting
	sortBlocks int // the most blocks of a sort; each reads the histograms of all
	batch      int // the most queries in a launch
	width      int // a launch of fewer queries leaves the card idle, and ends no sooner
	visits     int // the most nodes and leaves that a query visits in a launch
	work       int // the most pair tests in a launch, times Dim + 2
}

// At worst every test passes and costs some 10·(Dim + 2) float64 operations. A
// launch then has 2·10¹⁰ of them, a fraction of what a display's watchdog allows.
func defaultLimits() limits {
	return limits{allPairs: 4096, sortBlocks: 512, batch: 1 << 17, width: 4096, visits: 4096, work: 1 << 31}
}

// LimitLaunches lowers the queries of a launch and the visits of each, so that a
// check can take a small ensemble through the batches and pauses of a large one.
func (b *backend) LimitLaunches(queries, visits int) {
	b.limits.batch, b.limits.visits = min(b.limits.batch, queries), min(b.limits.visits, visits)
}

// search mirrors Search in kernels/search.cuh.
type search struct {
	n, dim, depth                int64
	etaSquared, r2Squared        float64
	leaves, origins              leaves
	nodes, order, queries        cuda.Buffer
	x, w, records, counts, force cuda.Buffer
	progress, totals, single     cuda.Buffer
}

// totals mirrors Totals in kernels/search.cuh.
type totals struct {
	listed, paused, tests, neighbors, isolated int64
	maxForce                                   float64
}

// progressSize is the size of Progress in kernels/search.cuh.
const progressSize = 16

// allPairs reports whether tiles are better than the tree. Besides small
// ensembles, that is so in many dimensions at a radius like the distances between
// particles, where next to no box lies wholly inside or outside.
func (b *backend) allPairs(f frame, radius float64) bool {
	return b.N <= b.limits.allPairs ||
		b.Dim > maxAxes && radius >= f.spread && radius <= 4*f.spread*math.Sqrt(float64(b.Dim))
}

// newSearch lays points out for a search of the given radius. Its order is null
// if all pairs are to be tested.
func (b *backend) newSearch(points cuda.Buffer, radius float64) search {
	t, f := treeOf(b.N), frameOf(b.state.X, b.Dim)
	s := search{
		n: int64(b.N), dim: int64(b.Dim), depth: int64(t.depth), etaSquared: b.Eta * b.Eta, r2Squared: b.R2 * b.R2,
		nodes: b.nodes, queries: b.queries(), x: b.x, w: b.w, records: b.records, force: b.force,
		progress: b.progress, totals: b.totals, single: b.single,
	}
	if b.constrained() {
		s.counts = b.counts
	}
	cuda.Upload(b.dev, b.centre, f.centre)
	if !b.allPairs(f, radius) {
		s.order = b.sort(points, f, radius)
	}
	s.leaves = b.fillLeaves(b.leaves, points, s.order, radius)
	if s.order != 0 {
		b.buildBoxes(t)
	}
	return s
}

// run does a job, "count", "sum" or "sum_single", for the selected particles. It takes
// them in batches, and launches each batch until none of its queries pauses. The
// error is an interruption; the device keeps its own.
func (b *backend) run(job string, s search, selected []bool) (totals, error) {
	sums := make([]totals, 1)
	cuda.Upload(b.dev, b.totals, sums)
	cuda.Upload(b.dev, b.search, []search{s})
	cuda.Upload(b.dev, b.selected, selected)
	b.dev.Launch("tree_queries", ceilDiv(b.N, leafSize), s.queries, b.totals, b.selected, s.order, b.N)
	cuda.Download(b.dev, sums, b.totals)

	kernel, queries := searchKernel(job, s), int(sums[0].listed)
	leaves := max(1, b.limits.work/(leafSize*(b.Dim+2))) // that a launch may test
	batch := min(b.limits.batch, leaves)
	for first := 0; first < queries; first += batch {
		count := min(batch, queries-first)
		visits := max(1, min(b.limits.visits, leaves/max(count, b.limits.width)))
		for begin, paused := 0, true; paused && b.dev.OK(); begin += visits {
			if err := b.interrupt(); err != nil {
				return totals{}, err
			}
			before := sums[0].paused
			b.dev.Launch(kernel, count, b.search, first, count, begin, begin+visits)
			cuda.Download(b.dev, sums, b.totals)
			paused = sums[0].paused > before
		}
	}
	return sums[0], nil
}

func searchKernel(job string, s search) string {
	method, variant := "_walk", "_nd"
	if s.order == 0 {
		method = "_tiles"
	}
	switch s.dim {
	case 2:
		variant = "_2d"
	case 3:
		variant = "_3d"
	}
	return job + method + variant
}
