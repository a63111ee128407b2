package cpu

import (
	"math"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/knn"
	"github.com/cenlmc/cenlmc/internal/parallel"
)

// fitter is the memory that the tuned Fit keeps between calls.
type fitter struct {
	tree    knn.Tree
	workers []*fitWorker
}

type fitWorker struct {
	search knn.Searcher
	plain  plainSolver
}

// Fit gives the reference's results, to the bit.
func (t *tuned) Fit(task ensemble.FitTask, result ensemble.FitResult) error {
	if err := task.Check(t.Dim, result); err != nil {
		return err
	}
	f, job := &t.fitter, &fitJob{task, result, t.Dim}
	f.tree.Build(task.Points, t.Dim)
	for len(f.workers) < max(t.Threads, 1) {
		f.workers = append(f.workers, new(fitWorker))
	}
	parallel.For(t.Threads, len(result.Pivot), 32, func(worker, lo, hi int) {
		w := f.workers[worker]
		for q := lo; q < hi; q++ {
			if near, _ := w.search.Nearest(&f.tree, job.query(q), task.Neighbors, task.QueryValues != nil); near == nil {
				job.fail(q, math.Inf(1))
			} else {
				w.plain.fit(job, q, near)
			}
		}
	})
	return nil
}
