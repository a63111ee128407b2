package simd

import "github.com/cenlmc/cenlmc/internal/base/num"

// Sum adds up F_ij for each query, over the points of the spans, in order, that have
// 0 < |δx|² ≤ Radius2 and |δw|² ≤ Peer2. It returns the number of terms of each sum,
// which for a float32 sum stops at 1. That and Force are valid until the next call.
func (b *Block) Sum(p *Points, queries []int32, spans []Span) (terms []int64) {
	if p.Fine == nil {
		b.sumDoubles(p, queries, spans)
	} else {
		b.sumSingles(p, queries, spans)
	}
	return b.tally[:len(queries)]
}

func (b *Block) sumDoubles(p *Points, queries []int32, spans []Span) {
	if b.load(p, queries); b.sweepRoughPeers(p, queries, spans) {
		return
	}
	clear(b.force)
	b.tally = [maxLanes]int64{}
	b.sweep(p, queries, spans)
}

// sumSingles sums in float32, and then in float64 for the queries whose sums it cannot vouch for.
func (b *Block) sumSingles(p *Points, queries []int32, spans []Span) {
	s := &b.singles
	s.begin(p, queries)
	b.sweep(p, queries, spans)
	var terms [maxLanes]int64
	var lanes, again [maxLanes]int32
	doubtful := 0
	for lane, q := range queries {
		var sure bool
		if terms[lane], sure = s.end(p, lane); !sure {
			lanes[doubtful], again[doubtful] = int32(lane), q
			doubtful++
		}
	}
	if doubtful > 0 {
		plain := *p
		plain.Fine = nil
		b.sumDoubles(&plain, again[:doubtful], spans)
	}
	for n, lane := range lanes[:doubtful] {
		terms[lane] = b.tally[n]
		for k := range p.Dim {
			s.sums[k*maxLanes+int(lane)] = b.Force(n, k)
		}
	}
	b.tally = terms
	copy(b.force, s.sums)
}

// Force returns coordinate k of the sum of one query.
func (b *Block) Force(lane, k int) float64 { return b.force[k*maxLanes+lane] }

// sweep adds the terms of the spans to the sums of all the queries.
func (b *Block) sweep(p *Points, queries []int32, spans []Span) {
	if b.Sifts() {
		if epsilon, ok := p.margin(b.loadRough(p, queries)); ok {
			b.shiftRough(len(queries), -sumReach-epsilon)
			b.siftAndAdd(p, spans)
			return
		}
	}
	for lane := 0; lane < len(queries); lane += max(b.width(p), 1) {
		switch {
		case b.sum != nil:
			b.add(p, lane, spans)
		case p.Fine != nil:
			b.singles.singleGo(p, lane, spans)
		default:
			b.tally[lane] = sumGo(b.force[lane:], p, int(queries[lane]), spans)
		}
	}
}

// width returns the queries in a vector of a sum.
func (b *Block) width(p *Points) int { return b.lanes << num.OneIf(p.Fine != nil) }

// add adds the terms of the spans for the vector of queries that starts at lane.
func (b *Block) add(p *Points, lane int, spans []Span) {
	switch s := &b.singles; {
	case len(spans) == 0:
	case p.Fine == nil:
		b.sum(b.force[lane:], b.tally[lane:], b.queries[lane:], p.Rows, spans, p.Dim, p.Radius2, p.Peer2)
	default:
		s.last = b.single(s.sums, s.partial, s.deltas, s.queries, p.Fine.Rows, spans, p.Dim, s.last)
	}
}

func (b *Block) siftAndAdd(p *Points, spans []Span) {
	lows, highs := 0, 0
	flush := func() {
		b.add(p, 0, b.low[:lows])
		b.add(p, b.lanes, b.high[:highs])
		lows, highs = 0, 0
	}
	for _, span := range spans {
		for first, end := int(span.Lo), int(span.Hi); first < end; first += listLength {
			length := min(end-first, listLength)
			if max(lows, highs)+length > listLength {
				flush()
			}
			l, h := b.sift(b.low[lows:], b.high[highs:], b.rough, p.Rough, first, length, p.Dim, 1<<b.width(p)-1)
			lows, highs = lows+l, highs+h
		}
	}
	flush()
}
