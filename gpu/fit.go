//go:build cuda

package gpu

import (
	"math"
	"slices"
	"unsafe"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/cuda"
	"github.com/cenlmc/cenlmc/internal/compute/knn"
)

const (
	fitTile  = 4         // TILE of kernels/fit.cuh
	fitBytes = 128 << 20 // the device memory for a batch of queries, unless one needs more

	// fitPointBytes is ample for the points that the samplers fit to, with their tree.
	fitPointBytes = 16 << 20
)

// fitBatch mirrors Fit in kernels/fit.cuh.
type fitBatch struct {
	count, dim, neighbors, unknowns, quadratic, side int64
	softening, singularPivot                         float64

	nodes, boxes, blocks, ids                         cuda.Buffer
	points, values, queries, queryValues              cuda.Buffer
	progress, near                                    cuda.Buffer
	dist2, rows, errors, upper, factor, diagonal, z   cuda.Buffer
	totals                                            cuda.Buffer
	gradient, value, hessian, radius, residual, pivot cuda.Buffer
}

// fitter is what Fit keeps between calls. The tree is built on the host: the
// samplers give it a bounded number of points, and many queries for each.
type fitter struct {
	fitBatch
	tree      knn.Tree
	arguments cuda.Buffer          // a fitBatch
	sizes     map[*cuda.Buffer]int // the bytes that each buffer of send has
	widths    []int                // the bytes for a query in each array of a batch
	capacity  int                  // the queries that those arrays hold
	tests     int64                // the points and boxes that the last Fit tested
}

// Fit gives the reference's results, to the bit.
func (b *backend) Fit(task ensemble.FitTask, result ensemble.FitResult) error {
	if err := task.Check(b.Dim, result); err != nil {
		return err
	}
	// The kernels need a tree, and a point at infinity is no query's neighbour.
	if len(task.Values) == 0 {
		task.Points, task.Values = make([]float64, b.Dim), []float64{0}
		task.Points[0] = math.Inf(1)
	}
	return b.dev.Do(func() {
		queries, batch := len(result.Pivot), b.prepareFit(task, result)
		for lo := 0; lo < queries && b.dev.OK(); lo += batch {
			b.fitQueries(task, result, lo, min(lo+batch, queries))
		}
	})
}

// send copies items to a buffer. One that has to grow takes a quarter more, so
// that calls of about one size allocate nothing.
func send[T any](b *backend, buffer *cuda.Buffer, items []T) {
	f, bytes := &b.fitter, len(items)*int(unsafe.Sizeof(items[0]))
	if f.sizes == nil {
		f.sizes = map[*cuda.Buffer]int{}
	}
	if bytes > f.sizes[buffer] {
		if f.sizes[buffer] > 0 {
			bytes += bytes / 32 * 8
		}
		var plan cuda.Plan
		plan.Add(buffer, bytes, 1)
		b.dev.Alloc(&plan)
		f.sizes[buffer] = bytes
	}
	cuda.Upload(b.dev, *buffer, items)
}

// prepareFit sends the points, and reserves memory for as many queries as it returns.
func (b *backend) prepareFit(task ensemble.FitTask, result ensemble.FitResult) (batch int) {
	f := &b.fitter
	if f.tree.Build(task.Points, b.Dim) {
		send(b, &f.nodes, f.tree.Nodes)
		send(b, &f.boxes, f.tree.Boxes)
		send(b, &f.blocks, f.tree.Blocks)
		send(b, &f.ids, f.tree.IDs)
		send(b, &f.points, task.Points)
	}
	send(b, &f.values, task.Values)

	k, unknowns := task.Neighbors, task.Unknowns(b.Dim)
	side := ceilDiv(unknowns+1, fitTile) * fitTile
	f.dim, f.neighbors, f.unknowns, f.side = int64(b.Dim), int64(k), int64(unknowns), int64(side)
	f.softening, f.singularPivot, f.quadratic, f.tests = ensemble.FitSoftening, ensemble.SingularPivot, 0, 0
	if task.Quadratic {
		f.quadratic = 1
	}
	return b.reserveBatch(len(result.Pivot), result.Hessian != nil)
}

// reserveBatch sizes the arrays that have an entry for each query, and returns
// how many they hold. They are replaced together, so that they stay within fitBytes.
func (b *backend) reserveBatch(queries int, withHessian bool) int {
	f := &b.fitter
	k, side, hessian := int(f.neighbors), int(f.side), 1
	if withHessian {
		hessian = b.Dim * b.Dim
	}
	each := []struct {
		buffer *cuda.Buffer
		bytes  int
	}{
		{&f.queries, 8 * b.Dim}, {&f.queryValues, 8},
		{&f.progress, 4 * (2 + knn.MaxDepth)}, {&f.near, 4 * k}, {&f.dist2, 8 * k}, {&f.rows, 8 * k * side}, {&f.errors, 8 * k},
		{&f.upper, 8 * side * side}, {&f.factor, 8 * side * side}, {&f.diagonal, 8 * side}, {&f.z, 8 * side},
		{&f.gradient, 8 * b.Dim}, {&f.value, 8}, {&f.hessian, 8 * hessian}, {&f.radius, 8}, {&f.residual, 8}, {&f.pivot, 8},
	}
	widths, total := make([]int, len(each)), 0
	for i, array := range each {
		widths[i], total = array.bytes, total+array.bytes
	}
	most := max(1, min(b.limits.batch, fitBytes/total))
	if slices.Equal(widths, f.widths) {
		if f.capacity >= min(queries, most) {
			return f.capacity
		}
		queries += queries / 4
	}
	f.widths, f.capacity = widths, max(1, min(queries, most))
	var plan cuda.Plan
	for _, array := range each {
		plan.Add(array.buffer, f.capacity, array.bytes)
	}
	b.dev.Alloc(&plan)
	return f.capacity
}

// fitQueries fits the queries from lo to hi.
func (b *backend) fitQueries(task ensemble.FitTask, result ensemble.FitResult, lo, hi int) {
	f, count := &b.fitter, hi-lo
	part := func(array []float64, width int) []float64 {
		if array == nil {
			return nil
		}
		return array[lo*width : hi*width]
	}
	cuda.Upload(b.dev, f.queries, part(task.Queries, b.Dim))
	cuda.Upload(b.dev, f.queryValues, part(task.QueryValues, 1))
	send(b, &f.totals, make([]int64, 2))
	arguments := f.fitBatch
	arguments.count = int64(count)
	if task.QueryValues == nil {
		arguments.queryValues = 0
	}
	if result.Hessian == nil {
		arguments.hessian = 0
	}
	send(b, &f.arguments, []fitBatch{arguments})

	b.fitSearch(count)
	b.fitSolve(count)
	cuda.Download(b.dev, part(result.Gradient, b.Dim), f.gradient)
	cuda.Download(b.dev, part(result.Value, 1), f.value)
	cuda.Download(b.dev, part(result.Hessian, b.Dim*b.Dim), f.hessian)
	cuda.Download(b.dev, part(result.Radius, 1), f.radius)
	cuda.Download(b.dev, part(result.Residual, 1), f.residual)
	cuda.Download(b.dev, part(result.Pivot, 1), f.pivot)
}

// fitSearch launches the search, within the limits of the pair searches, until no query pauses.
func (b *backend) fitSearch(count int) {
	f := &b.fitter
	budget := max(1, min(b.limits.visits*fan, b.limits.work/(count*(b.Dim+2))))
	totals := make([]int64, 2) // pauses and tests
	for resumed, paused := 0, true; paused && b.dev.OK(); resumed = 1 {
		before := totals[0]
		b.dev.Launch("fit_search", count, f.arguments, resumed, budget)
		cuda.Download(b.dev, totals, f.totals)
		paused = totals[0] > before
	}
	f.tests += totals[1]
}

// fitSolve launches the solves. No launch makes more than a few operations for
// each number of the batch's memory, so all are short.
func (b *backend) fitSolve(count int) {
	f := &b.fitter
	neighbors, side := int(f.neighbors), int(f.side)
	b.dev.Launch("fit_rows", count*neighbors, f.arguments)
	for top := 0; top < int(f.unknowns); top += fitTile {
		b.dev.Launch("fit_reduce", count*(side-top)/fitTile, f.arguments, top)
		b.dev.Launch("fit_eliminate", count*(side-top), f.arguments, top)
	}
	b.dev.Launch("fit_substitute", count, f.arguments)
	b.dev.Launch("fit_errors", count*neighbors, f.arguments)
	b.dev.Launch("fit_store", count, f.arguments)
}
