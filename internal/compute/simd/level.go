// Package simd has the inner loops of the cpu backend and of cenlmc-mh, in
// AVX-512, in AVX2 and in Go. Every level gives the same bits.
//
// The pair kernels hold one query in each lane, and go through the points one
// at a time. So the order of a sum is that of the points, at any vector width
// and whichever queries share a block.
package simd

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd

// Level is an instruction set.
type Level int

// The levels, from slowest to fastest.
const (
	Go Level = iota
	AVX2
	AVX512
)

func (l Level) String() string { return [...]string{"go", "avx2", "avx512"}[l] }

// Levels returns the levels that this processor can run, the fastest last.
func Levels() []Level { return []Level{Go, AVX2, AVX512}[:Best()+1] }

// maxLanes is the number of float32 lanes in the widest vector.
const maxLanes = 16

// kernels are the assembly routines of a level, which are described in gen/.
// The Go level has none.
type kernels struct {
	lanes int // of float64

	count func(sure *[maxLanes]int32, exact *[maxLanes]int64, queue *[listLength]Span, queries, points []float64,
		roughQueries, roughPoints []float32, spans []Span, dim int, radius2 float64, doubt uint8)
	sift   func(low, high []Span, roughQueries, roughPoints []float32, first, length, dim, lowLanes int) (lows, highs int)
	sum    func(force []float64, terms []int64, queries, points []float64, spans []Span, dim int, eta2, peer2 float64)
	single func(sums []float64, partial, deltas, queries, points []float32, spans []Span, dim, last int) int

	sumRoughPeers func(force []float64, terms []int64, least *[maxLanes]int32, queries, points []float64,
		roughQueries, roughPoints []float32, spans []Span, eta2 float64)
}
