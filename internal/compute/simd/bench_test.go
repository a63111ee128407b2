package simd

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// BenchmarkKernels times the pair kernels in cache, on spans of one length.
func BenchmarkKernels(b *testing.B) {
	const n = 480
	for _, level := range Levels() {
		for _, dim := range []int{2, 5} {
			for _, length := range []int32{20, n} {
				var spans []Span
				for lo := int32(0); lo < n; lo += length {
					spans = append(spans, Span{lo, lo + length})
				}
				block, rng := NewBlock(level, dim), rand.New(rand.NewPCG(1, 0))
				run := func(kernel string, size int, call func(queries []int32)) {
					b.Run(fmt.Sprintf("%s/%v/dim=%d/span=%d", kernel, level, dim, length), func(b *testing.B) {
						queries := firstRows(size)
						for b.Loop() {
							call(queries)
						}
						b.ReportMetric(float64(b.N*n*size)/b.Elapsed().Seconds()/1e9, "Gpairs/s")
					})
				}
				counted, summed := randomPoints(rng, n, dim, dim), randomPoints(rng, n, dim, SumWidth(dim))
				run("count", block.CountSize(), func(queries []int32) { block.Count(counted, queries, spans) })
				run("sum", block.SumSize(summed), func(queries []int32) { block.Sum(summed, queries, spans) })
				refine(summed)
				run("single", block.SumSize(summed), func(queries []int32) { block.Sum(summed, queries, spans) })
			}
		}
	}
}

func firstRows(n int) (rows []int32) {
	for row := range int32(n) {
		rows = append(rows, row)
	}
	return rows
}

// randomPoints returns normal points, a good share of them within the radius of each other.
func randomPoints(rng *rand.Rand, n, dim, width int) *Points {
	p := &Points{
		Dim: dim, Radius2: float64(dim), Peer2: 3 * float64(dim), Rows: make([]float64, n*width), Width: width,
		Rough: make([]float32, RoughLength(n, dim)), Origin: make([]float64, dim),
	}
	for at := range p.Rows {
		if p.Rows[at] = rng.NormFloat64(); at%width == 2*dim+1 {
			p.Rows[at] = 1 + rng.ExpFloat64() // a weight
		}
	}
	p.Roughen(0, n)
	return p
}

// refine makes the sums of p use float32.
func refine(p *Points) {
	n := len(p.Rows) / p.Width
	p.Use(NewFine(n, p.Dim), 0, 1, 1)
	p.Refine(0, n)
}
