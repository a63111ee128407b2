package search

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/mh/archive"
)

// oracle returns f at rows of points. Once the search has been abandoned, it
// returns +Inf for all.
type oracle func(points []float64) []float64

// lockstep runs n tasks, each written as if it had the model to itself, and sends
// what they all ask for to the model as one batch.
func lockstep(ctx context.Context, model archive.Model, dim, n int, task func(i int, ask oracle)) error {
	next, answers := make([]func() ([]float64, bool), n), make([][]float64, n)
	for i := range n {
		var stop func()
		next[i], stop = iter.Pull(func(yield func([]float64) bool) {
			task(i, func(points []float64) []float64 {
				if !yield(points) {
					return slices.Repeat([]float64{math.Inf(1)}, len(points)/dim)
				}
				return answers[i]
			})
		})
		defer stop()
	}
	for {
		var batch []float64
		counts, going := make([]int, n), false
		for i := range n {
			points, ok := next[i]()
			batch, counts[i], going = append(batch, points...), len(points)/dim, going || ok
		}
		if !going {
			return nil
		}
		all, err := archive.Evaluate(ctx, model, dim, batch)
		if err != nil {
			return err
		}
		for i, count := range counts {
			answers[i], all.F = all.F[:count:count], all.F[count:]
		}
	}
}
