package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sumRoughPeers emits sumFixed with the test of w in float32, in registers of half the width, for
// AVX-512. A pair passes that test if its rough value is negative. For each query it stores in least the
// smallest of those values among the points within η, as unsigned bits.
func (s isa) sumRoughPeers() {
	s.function("sumRoughPeers", "func(force []float64, terms []int64, least *[16]int32, queries, points []float64, "+
		"roughQueries, roughPoints []float32, spans "+spanType+", eta2 float64)")
	half := isa{bytes: s.bytes / 2}
	terms, least, minusOne, zero := half.zero(), half.bits(1<<64-1), half.bits(1<<64-1), half.zero()
	one, eta2, held := s.bits(1), s.broadcast64(argument("eta2")), s.hold(sumTable, 2*s.dim+1)
	var force, rough []reg.VecVirtual
	for range s.dim {
		force = append(force, s.zero())
	}
	for k := range s.dim + 1 {
		rough = append(rough, half.load(Mem{Base: base("roughQueries"), Disp: 4 * maxLanes * k}))
	}
	eachSpan(func(first, length reg.GPVirtual) {
		start, peer := s.at(sumTable, first), s.at(roughTable, first)
		start.held = held
		repeat(length, 1, func() {
			c := start.rows(1)
			deltas, dist2 := c.deltas()
			value := half.apply(VADDPS_BCST, rough[0], Mem{Base: peer.point})
			for k := 1; k <= s.dim; k++ {
				VFMADD231PS_BCST(Mem{Base: peer.point, Disp: 4 * k}, rough[k], value)
				c.next()
			}
			near, mask := s.near(dist2, eta2, one), K()
			VPMINUD(value, least, near, least)
			VPCMPGTD(value, zero, near, mask)
			VPSUBD(minusOne, terms, mask, terms)
			c.addTerm(force, deltas, dist2, mask)
			start.skip(1)
			peer.skip(1)
		})
	})
	for k := range force {
		VMOVUPD(force[k], Mem{Base: base("force"), Disp: 8 * maxLanes * k})
	}
	wide := s.vec()
	VPMOVZXDQ(terms, wide)
	VMOVUPD(wide, Mem{Base: base("terms")})
	VMOVUPD(least, Mem{Base: Load(Param("least"), GP64())})
	VZEROUPPER()
	RET()
}
