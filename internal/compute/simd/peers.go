package simd

import "math"

// The test of w is a third of a sum in float64, and hardly any pair comes near to its
// limit. So it is made in float32, and a block with a doubtful pair is summed again.

// mostPeerMargin is the ε above which that would be common.
const mostPeerMargin = 0x1p-15

// UsePeers makes the sums of p test w in float32, if this level has a kernel for that. It changes
// no result. Such sums do not sift, and so Rough goes to p.Peers, for its Roughen to fill.
func (b *Block) UsePeers(p *Points) {
	if b.sumRoughPeers != nil && p.Fine == nil && Moderate(p.Peer2) {
		p.Peers = &Points{Dim: p.Dim, Radius2: p.Peer2, Rows: p.Rows[p.Dim:], Width: p.Width, Rough: p.Rough, Origin: p.Origin}
	}
}

// sweepRoughPeers sets the sums of the loaded queries, unless float32 is unsure of a pair.
func (b *Block) sweepRoughPeers(p *Points, queries []int32, spans []Span) bool {
	if p.Peers == nil || b.sumRoughPeers == nil {
		return false
	}
	epsilon, _ := p.Peers.margin(b.loadRough(p.Peers, queries))
	if epsilon > mostPeerMargin {
		return false
	}
	b.shiftRough(len(queries), epsilon-1)
	b.sumRoughPeers(b.force, b.tally[:], &b.sure, b.queries, p.Rows, b.rough, p.Peers.Rough, spans, p.Radius2)
	for _, least := range b.sure[:len(queries)] {
		if uint32(least) <= math.Float32bits(float32(2*epsilon)) {
			return false
		}
	}
	return true
}
