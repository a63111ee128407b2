package cpu

import (
	"math"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/compute/knn"
	"github.com/cenlmc/cenlmc/internal/compute/lsq"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// maxBatchBytes bounds a thread's memory. Larger fits are solved one at a time.
const maxBatchBytes = 64 << 20

// fitter is the memory that the tuned Fit keeps between calls.
type fitter struct {
	tree    knn.Tree
	workers []*fitWorker
}

// fitWorker searches for one query after another, and gives each a lane of a
// batch, which it solves when that is full.
type fitWorker struct {
	search  *knn.Searcher
	kernels simd.Algebra
	batch   *lsq.Batch
	plain   plainSolver

	filled                int // lanes
	query                 [simd.VectorLanes]int
	base, radius, inverse simd.Vector
	weights               simd.Vector             // their sum
	columns               []simd.Vector           // of the neighbours: distance², δf, and each coordinate of u
	near                  [][simd.VectorLanes]int // where each neighbour starts in Points
	z                     []float64
}

// Fit gives the reference's results, to the bit.
func (t *tuned) Fit(task ensemble.FitTask, result ensemble.FitResult) error {
	if err := task.Check(t.Dim, result); err != nil {
		return err
	}
	f, job := &t.fitter, &fitJob{task, result, t.Dim}
	f.tree.Build(task.Points, t.Dim)
	if f.workers == nil {
		f.workers = make([]*fitWorker, max(t.Threads, 1))
	}
	// A share of the work is long enough to be worth waking a thread for.
	grain := simd.VectorLanes * max(1, 64/task.Unknowns(t.Dim))
	parallel.For(t.Threads, len(result.Pivot), grain, func(worker, lo, hi int) {
		if f.workers[worker] == nil {
			f.workers[worker] = &fitWorker{search: knn.NewSearcher(t.level), kernels: t.level.Algebra(), batch: lsq.NewBatch(t.level)}
		}
		f.workers[worker].fit(job, &f.tree, lo, hi)
	})
	return nil
}

func (w *fitWorker) fit(j *fitJob, tree *knn.Tree, lo, hi int) {
	batched := lsq.Bytes(j.Neighbors, j.Unknowns(j.dim)+1) <= maxBatchBytes
	for q := lo; q < hi; q++ {
		switch near, dist2 := w.search.Nearest(tree, j.query(q), j.Neighbors, j.QueryValues != nil); {
		case near == nil:
			j.fail(q, math.Inf(1))
		case batched:
			w.add(j, q, near, dist2)
		default:
			w.plain.fit(j, q, near)
		}
		if w.filled == simd.VectorLanes || w.filled > 0 && q == hi-1 {
			w.solve(j)
		}
	}
}

// add gives q and its neighbours the next lane.
func (w *fitWorker) add(j *fitJob, q int, near []int64, dist2 []float64) {
	k, lane := len(near), w.filled%simd.VectorLanes
	w.columns, w.near = num.Resize(w.columns, (2+j.dim)*k), num.Resize(w.near, k)
	radius, base := math.Sqrt(dist2[k-1]), j.base(q, near[0])
	w.query[lane], w.base[lane], w.radius[lane], w.inverse[lane] = q, base, radius, 1/radius
	w.filled++
	distances, rises, values := w.columns[:k], w.columns[k:][:k], j.Values
	for n, i := range near {
		w.near[n][lane], distances[n][lane], rises[n][lane] = int(i)*j.dim, dist2[n], values[i]-base
	}
}

// gather fills the columns of u. It goes across the lanes, to write whole cache lines.
func (w *fitWorker) gather(j *fitJob) {
	k, inverse := j.Neighbors, &w.inverse
	for lane := w.filled; lane < simd.VectorLanes; lane++ {
		for n := range w.near {
			w.near[n][lane] = 0
		}
	}
	var x simd.Vector
	for a := range j.dim {
		for lane, q := range w.query[:w.filled] {
			x[lane] = j.Queries[q*j.dim+a]
		}
		column, p := w.columns[(2+a)*k:][:k], j.Points[a:]
		for n := range column {
			u, at := &column[n], &w.near[n]
			u[0], u[1] = (p[at[0]]-x[0])*inverse[0], (p[at[1]]-x[1])*inverse[1]
			u[2], u[3] = (p[at[2]]-x[2])*inverse[2], (p[at[3]]-x[3])*inverse[3]
			u[4], u[5] = (p[at[4]]-x[4])*inverse[4], (p[at[5]]-x[5])*inverse[5]
			u[6], u[7] = (p[at[6]]-x[6])*inverse[6], (p[at[7]]-x[7])*inverse[7]
		}
	}
}

// solve builds the rows that plainSolver.fit describes, and stores the fits.
func (w *fitWorker) solve(j *fitJob) {
	k, width, b := j.Neighbors, j.Unknowns(j.dim)+1, w.batch
	column := func(n int) []simd.Vector { return w.columns[n*k:][:k] }
	w.gather(j)
	b.Resize(k, width)
	roots, linear := column(0), 0
	if j.QueryValues == nil {
		roots, linear = b.Column(0), 1
	}
	w.kernels.Falloff(roots, column(0), &w.inverse, ensemble.FitSoftening)
	w.kernels.Dot(&w.weights, roots, roots)
	next := linear + j.dim
	for a := range j.dim {
		w.kernels.Multiply(b.Column(linear+a), roots, column(2+a))
		for other := a; j.Quadratic && other < j.dim; other, next = other+1, next+1 {
			w.kernels.Multiply(b.Column(next), b.Column(linear+a), column(2+other))
		}
	}
	w.kernels.Multiply(b.Column(width-1), roots, column(1))
	b.Solve()

	w.z = num.Resize(w.z, width)
	for lane, q := range w.query[:w.filled] {
		for a := range w.z {
			w.z[a] = b.Z[a][lane]
		}
		j.store(q, w.z, w.base[lane], w.radius[lane], math.Sqrt(b.Misfit[lane]/w.weights[lane]), b.Pivot[lane])
	}
	w.filled = 0
}
