package cluster

import (
	"cmp"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
)

// minFitShare is the least number of queries that is worth a message to a rank.
const minFitShare = 16

// fitRequest is the shape of a FitTask and its FitResult.
type fitRequest struct {
	Points, Queries, Neighbors                int64
	Quadratic, Anchored, HasValue, HasHessian bool
}

// span returns the queries of one rank.
func (r fitRequest) span(rank, ranks int) (lo, hi int) {
	return int(r.Queries) * rank / ranks, int(r.Queries) * (rank + 1) / ranks
}

// cut returns rows lo to hi of an array that may be nil.
func cut(rows []float64, lo, hi, width int) []float64 {
	if rows == nil {
		return nil
	}
	return rows[lo*width : hi*width]
}

func cutFit(task ensemble.FitTask, r ensemble.FitResult, lo, hi, dim int) (ensemble.FitTask, ensemble.FitResult) {
	task.Queries, task.QueryValues = cut(task.Queries, lo, hi, dim), cut(task.QueryValues, lo, hi, 1)
	return task, ensemble.FitResult{
		Gradient: cut(r.Gradient, lo, hi, dim), Value: cut(r.Value, lo, hi, 1), Hessian: cut(r.Hessian, lo, hi, dim*dim),
		Radius: cut(r.Radius, lo, hi, 1), Residual: cut(r.Residual, lo, hi, 1), Pivot: cut(r.Pivot, lo, hi, 1),
	}
}

func rawFit(r ensemble.FitResult) [][]byte {
	return [][]byte{raw(r.Gradient), raw(r.Value), raw(r.Hessian), raw(r.Radius), raw(r.Residual), raw(r.Pivot)}
}

// Fit gives each rank all the points, and an equal share of the queries.
func (b *sharedBackend) Fit(task ensemble.FitTask, result ensemble.FitResult) error {
	dim, ranks := b.config.Dim, b.comm.Size()
	request := fitRequest{
		int64(len(task.Values)), int64(len(task.Queries) / dim), int64(task.Neighbors),
		task.Quadratic, task.QueryValues != nil, result.Value != nil, result.Hessian != nil,
	}
	if int(request.Queries) < minFitShare*ranks {
		return b.Backend.Fit(task, result)
	}
	shareOf := func(rank int) (ensemble.FitTask, ensemble.FitResult) {
		lo, hi := request.span(rank, ranks)
		return cutFit(task, result, lo, hi, dim)
	}
	b.bcast(rawOne(&command{Op: opFit}), rawOne(&request), raw(task.Points), raw(task.Values))
	for rank := 1; rank < ranks; rank++ {
		share, _ := shareOf(rank)
		b.send(rank, tagReply, raw(share.Queries), raw(share.QueryValues))
	}
	first := b.Backend.Fit(shareOf(0))
	for rank := 1; rank < ranks; rank++ {
		_, share := shareOf(rank)
		_, err := b.await(rank, tagReply, rawFit(share)...)
		first = cmp.Or(first, err)
	}
	return first
}

// fit answers the leader's Fit.
func (s *server) fit() {
	var r fitRequest
	s.bcast(rawOne(&r))
	lo, hi := r.span(s.comm.Rank(), s.comm.Size())
	dim, points, queries := s.config.Dim, int(r.Points), hi-lo
	arrays := 0
	take := func(wanted bool, size int) []float64 {
		if arrays++; !wanted {
			return nil
		}
		s.fitArrays[arrays-1] = num.Resize(s.fitArrays[arrays-1], size)
		return s.fitArrays[arrays-1]
	}
	task := ensemble.FitTask{
		Points: take(true, points*dim), Values: take(true, points), Queries: take(true, queries*dim),
		QueryValues: take(r.Anchored, queries), Neighbors: int(r.Neighbors), Quadratic: r.Quadratic,
	}
	result := ensemble.FitResult{
		Gradient: take(true, queries*dim), Value: take(r.HasValue, queries), Hessian: take(r.HasHessian, queries*dim*dim),
		Radius: take(true, queries), Residual: take(true, queries), Pivot: take(true, queries),
	}
	s.bcast(raw(task.Points), raw(task.Values))
	s.recv(0, tagReply, raw(task.Queries), raw(task.QueryValues))
	s.answer(tagReply, reply{}, s.Fit(task, result), rawFit(result)...)
}
