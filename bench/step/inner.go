package main

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// innerLoopRate returns the pairs a second of the 2-D sum kernel alone: the best
// rate of one thread, on points in its first-level cache that are all terms,
// times the number of threads that ran at once.
func innerLoopRate() float64 {
	const dim, n, repeats = 2, 512, 200
	rng := rand.New(rand.NewPCG(1, 0))
	points := &simd.Points{Dim: dim, Radius2: dim, Peer2: dim, Width: simd.SumWidth(dim)}
	for range n * points.Width {
		points.Rows = append(points.Rows, rng.Float64())
	}
	threads := runtime.GOMAXPROCS(0)
	rates := make([]float64, 200*threads)
	parallel.For(threads, len(rates), 1, func(_, trial, _ int) {
		block, spans := simd.NewBlock(simd.Best(), dim), []simd.Span{{Lo: 0, Hi: n}}
		queries := []int32{0, 1, 2, 3, 4, 5, 6, 7}[:block.SumSize(points)]
		began := time.Now()
		for range repeats {
			block.Sum(points, queries, spans)
		}
		rates[trial] = float64(repeats*n*len(queries)) / time.Since(began).Seconds()
	})
	return slices.Max(rates) * float64(threads)
}
