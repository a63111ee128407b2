package simd

import "math"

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
	dim int

	// These hold a row of maxLanes for each coordinate.
	queries, force []float64
	rough          []float32

	sure      [maxLanes]int32
	tally     [maxLanes]int64
	low, high [listLength]Span // low is also the queue of Count
}

// NewBlock returns a Block for points of dim coordinates.
func NewBlock(level Level, dim int) *Block {
	return &Block{
		kernels: level.kernels(dim),
		dim:     dim,
		queries: make([]float64, maxLanes*SumWidth(dim)),
		force:   make([]float64, maxLanes*dim),
		rough:   make([]float32, maxLanes*(dim+1)),
	}
}

// BlockBytes bounds what NewBlock allocates.
func BlockBytes(dim int) uint64 { return uint64(16*listLength + 2048 + 32*maxLanes*dim) }

// CountSize returns the most queries that Count takes.
func (b *Block) CountSize() int { return max(2*b.lanes, 4) }

// SumSize returns the most queries that Sum takes.
func (b *Block) SumSize() int {
	if b.Sifts() {
		return 2 * b.lanes
	}
	return max(b.lanes, 2)
}

// Sifts says whether Sum reads Points.Rough. Above two dimensions most points
// of a span are near no query, and float32 finds that out faster.
func (b *Block) Sifts() bool { return b.sift != nil && b.dim > 2 }

// load transposes the queries into lanes. Spare lanes keep what they held,
// and their results are ignored.
func (b *Block) load(p *Points, queries []int32) {
	for k := range min(p.Width, 2*p.Dim+1) { // a query's own weight is not used
		lanes, values, width := b.queries[k*maxLanes:][:len(queries)], p.Rows[k:], p.Width
		for lane, q := range queries {
			lanes[lane] = values[int(q)*width]
		}
	}
}

// loadRough prepares the queries so that the rough value of a pair is within ε
// of its squared distance in radii, less 1, plus side·ε. It returns ε, and is
// not ok where float32 cannot decide.
func (b *Block) loadRough(p *Points, queries []int32, side float64) (epsilon float64, ok bool) {
	sizes, width := b.rough[:maxLanes], p.Dim+1
	largest := uint32(0) // the bits of positive floats are in their order
	for lane, q := range queries {
		sizes[lane] = p.Rough[int(q)*width]
		largest = max(largest, math.Float32bits(sizes[lane]))
	}
	for k := 1; k < width; k++ {
		lanes, values := b.rough[k*maxLanes:][:len(queries)], p.Rough[k:]
		for lane, q := range queries {
			lanes[lane] = -2 * values[int(q)*width]
		}
	}
	epsilon, ok = p.margin(float64(math.Float32frombits(largest)))
	for lane := range queries {
		sizes[lane] = float32(float64(sizes[lane]) - 1 + float64(side*epsilon))
	}
	for lane := len(queries); lane < maxLanes; lane++ {
		sizes[lane] = float32(math.Inf(1)) // near nothing
	}
	return epsilon, ok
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
	doubt := uint8(math.MaxUint8)
	if epsilon, ok := b.loadRough(p, queries, +1); ok {
		doubt = uint8(math.Float32bits(float32(2*epsilon)) >> 24)
	}
	clear(counts)
	b.count(&b.sure, &b.tally, &b.low, b.queries, p.Rows, b.rough, p.Rough, spans, p.Dim, p.Radius2, doubt)
	for lane := range counts {
		counts[lane] += int64(b.sure[lane])
	}
	return counts
}

// Sum adds up F_ij for each query, over the points of the spans, in order, that
// have 0 < |δx|² ≤ Radius2 and |δw|² ≤ peer2. It returns the number of terms of
// each sum. That and Force are valid until the next call.
func (b *Block) Sum(p *Points, queries []int32, spans []Span, peer2 float64) (terms []int64) {
	terms = b.tally[:len(queries)]
	clear(b.force)
	clear(terms)
	if b.sum == nil {
		for lane, q := range queries {
			terms[lane] = sumGo(b.force[lane:], p, int(q), spans, peer2)
		}
		return terms
	}
	b.load(p, queries)
	if b.Sifts() {
		if _, ok := b.loadRough(p, queries, -1); ok {
			b.siftAndSum(p, spans, peer2)
			return terms
		}
	}
	for lane := 0; lane < len(queries); lane += b.lanes {
		b.sumFrom(lane, p, spans, peer2)
	}
	return terms
}

// Force returns coordinate k of the sum of one query.
func (b *Block) Force(lane, k int) float64 { return b.force[k*maxLanes+lane] }

// sumFrom sums for the vector of queries that starts at lane.
func (b *Block) sumFrom(lane int, p *Points, spans []Span, peer2 float64) {
	b.sum(b.force[lane:], b.tally[lane:], b.queries[lane:], p.Rows, spans, p.Dim, p.Radius2, peer2)
}

func (b *Block) siftAndSum(p *Points, spans []Span, peer2 float64) {
	lows, highs := 0, 0
	flush := func() {
		b.sumFrom(0, p, b.low[:lows], peer2)
		b.sumFrom(b.lanes, p, b.high[:highs], peer2)
		lows, highs = 0, 0
	}
	for _, span := range spans {
		for first, end := int(span.Lo), int(span.Hi); first < end; first += listLength {
			length := min(end-first, listLength)
			if max(lows, highs)+length > listLength {
				flush()
			}
			l, h := b.sift(b.low[lows:], b.high[highs:], b.rough, p.Rough, first, length, p.Dim)
			lows, highs = lows+l, highs+h
		}
	}
	flush()
}
