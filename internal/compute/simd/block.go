package simd

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

const (
	// MaxBlock bounds CountSize and SumSize.
	MaxBlock = maxLanes

	listLength = 512 // of the lists of points that wait for float64
)

// Block tests a few nearby queries together against spans of points. It is the
// working memory of one goroutine.
//
// A query is the number of a row of the points. Spans must lie within the
// points: the assembly does not check.
type Block struct {
	kernels

	// These hold a row of maxLanes for each coordinate.
	queries, force []float64
	rough          []float32
	singles        singles

	sure      [maxLanes]int32
	tally     [maxLanes]int64
	low, high [listLength]Span // low is also the queue of Count
}

// NewBlock returns a Block for points of dim coordinates.
func NewBlock(level Level, dim int) *Block {
	return &Block{
		kernels: level.kernels(dim),
		queries: make([]float64, maxLanes*SumWidth(dim)),
		force:   make([]float64, maxLanes*dim),
		rough:   make([]float32, maxLanes*(dim+1)),
		singles: newSingles(dim),
	}
}

// BlockBytes bounds what NewBlock allocates.
func BlockBytes(dim int) uint64 {
	return uint64(16*listLength + 2048 + 32*maxLanes*dim + 28*maxLanes*(dim+1)*num.OneIf(dim <= maxFineDim))
}

// CountSize returns the most queries that Count takes.
func (b *Block) CountSize() int { return max(2*b.lanes, 4) }

// SumSize returns the most queries that Sum takes.
func (b *Block) SumSize(p *Points) int {
	if b.Sifts() {
		return 2 * b.lanes
	}
	return max(b.width(p), 2)
}

// Sifts says whether Sum reads Points.Rough. Above two dimensions most points
// of a span are near no query, and float32 finds that out faster.
func (b *Block) Sifts() bool { return b.sift != nil }

// load transposes the queries into lanes. Spare lanes keep what they held,
// and their results are ignored.
func (b *Block) load(p *Points, queries []int32) {
	if p.Dim == 2 {
		loadPlane((*[5 * maxLanes]float64)(b.queries), p.Rows, p.Width, queries)
		return
	}
	for k := range min(p.Width, 2*p.Dim+1) { // a query's own weight is not used
		lanes, values, width := b.queries[k*maxLanes:][:len(queries)], p.Rows[k:], p.Width
		for lane, q := range queries {
			lanes[lane] = values[int(q)*width]
		}
	}
}

// loadPlane is load, unrolled for two dimensions.
func loadPlane(lanes *[5 * maxLanes]float64, rows []float64, width int, queries []int32) {
	if width == 2 {
		for n, q := range queries {
			row, lane := (*[2]float64)(rows[2*int(q):2*int(q)+2]), n%maxLanes
			lanes[lane], lanes[maxLanes+lane] = row[0], row[1]
		}
		return
	}
	for n, q := range queries {
		row, lane := (*[6]float64)(rows[6*int(q):6*int(q)+6]), n%maxLanes
		lanes[lane], lanes[maxLanes+lane], lanes[2*maxLanes+lane] = row[0], row[1], row[2]
		lanes[3*maxLanes+lane], lanes[4*maxLanes+lane] = row[3], row[4]
	}
}

// loadRough prepares the queries so that the rough value of a pair is its squared distance in
// radii. It returns the largest |u|² among them.
func (b *Block) loadRough(p *Points, queries []int32) float64 {
	lanes, rough, width := b.rough, p.Rough, p.Dim+1
	largest := uint32(0) // the bits of positive floats are in their order
	if width == 3 {
		lanes := (*[3 * maxLanes]float32)(lanes)
		for n, q := range queries {
			row, lane := (*[3]float32)(rough[3*int(q):3*int(q)+3]), n%maxLanes
			lanes[lane], lanes[maxLanes+lane], lanes[2*maxLanes+lane] = row[0], -2*row[1], -2*row[2]
			largest = max(largest, math.Float32bits(row[0]))
		}
		return float64(math.Float32frombits(largest))
	}
	for lane, q := range queries {
		row := num.Row(rough, width, int(q))
		lanes[lane], largest = row[0], max(largest, math.Float32bits(row[0]))
		for k := 1; k < len(row); k++ {
			lanes[k*maxLanes+lane] = -2 * row[k]
		}
	}
	return float64(math.Float32frombits(largest))
}

// shiftRough adds to the rough values of the first n lanes, and makes the others near nothing.
func (b *Block) shiftRough(n int, shift float64) {
	sizes := b.rough[:maxLanes]
	for lane, size2 := range sizes[:n] {
		sizes[lane] = float32(float64(size2) + shift)
	}
	for lane := n; lane < maxLanes; lane++ {
		sizes[lane] = float32(math.Inf(1))
	}
}

// Count returns, for each query, how many points of the spans are within the
// radius by ensemble.Dist2. The result is valid until the next call.
func (b *Block) Count(p *Points, queries []int32, spans []Span) []int64 {
	counts := b.tally[:len(queries)]
	if b.count == nil {
		for lane, q := range queries {
			counts[lane] = countGo(p, int(q), spans)
		}
		return counts
	}
	b.load(p, queries)
	epsilon, ok := p.margin(b.loadRough(p, queries))
	b.shiftRough(len(queries), epsilon-1)
	doubt := uint8(math.MaxUint8)
	if ok {
		doubt = uint8(math.Float32bits(float32(2*epsilon)) >> 24)
	}
	b.tally = [maxLanes]int64{}
	b.count(&b.sure, &b.tally, &b.low, b.queries, p.Rows, b.rough, p.Rough, slices.Grow(spans, 2), p.Dim, p.Radius2, doubt)
	for lane := range counts {
		counts[lane] += int64(b.sure[lane])
	}
	return counts
}
