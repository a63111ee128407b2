package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sift emits the filter that runs before the sum. It lists in low, each as a
// span of its own, the points whose rough squared distance plus offset is
// negative for some query of the first half, and likewise in high. Both lists
// must have room for all the points.
func (s isa) sift() {
	s.function("sift", "func(low, high "+spanType+", roughQueries, roughPoints []float32, "+
		"first, length, dim int, offset float32) (lows, highs int)")
	const spanStep = 1<<32 | 1
	offset, half := s.broadcast32(argument("offset")), s.bytes/8
	lists := []reg.Register{base("low"), base("high")}
	first, step := clone(argument("first")), clone(U64(spanStep))
	span := clone(first)
	IMULQ(step, span)
	ADDQ(clone(U64(1<<32)), span)
	eachPoint("roughPoints", 4, rowBytes(2), first, clone(argument("length")), func(rows cursor) {
		for _, t := range s.roughDist2(rows.start("roughQueries"), offset) {
			near := s.signs(t)
			for h, list := range lists {
				// Store always, and keep the entry by moving past it.
				MOVQ(span, Mem{Base: list})
				past := GP64()
				LEAQ(Mem{Base: list, Disp: 8}, past)
				TESTL(U32((1<<half-1)<<(h*half)), near.As32())
				CMOVQNE(past, list)
			}
			ADDQ(step, span)
		}
	})
	for h, name := range []string{"low", "high"} {
		SUBQ(sliceData(name), lists[h])
		SHRQ(U8(3), lists[h])
		Store(lists[h], ReturnIndex(h))
	}
	VZEROUPPER()
	RET()
}

// sum emits the twin of sumGo, for one vector of queries.
func (s isa) sum() {
	s.function("sum", "func(force []float64, terms []int64, queries, points []float64, spans "+spanType+
		", dim int, eta2, peer2 float64)")
	terms := s.load(Mem{Base: base("terms")})
	stride := rowBytes(4)
	ADDQ(U8(16), stride)
	eachSpan(func(first, length reg.GPVirtual) {
		eachPoint("points", 8, stride, first, length, func(rows cursor) {
			c := rows.start("queries")
			scales, masks := s.dist2(c), make([]Op, rows.points)
			eta2, zero := s.broadcast64(argument("eta2")), s.zero()
			for u, dist2 := range scales {
				masks[u] = s.compare(dist2, greater, zero, s.compare(dist2, lessOrEqual, eta2, nil))
			}
			origins := s.dist2(c)
			peer2 := s.broadcast64(argument("peer2"))
			for u, dist2 := range origins {
				masks[u] = s.compare(dist2, lessOrEqual, peer2, masks[u])
				s.tally(masks[u], terms)
			}
			f := s.load(Mem{Base: c.query})
			for u, dist2 := range scales {
				rise := s.apply(VMULPD, s.minus64(f, c.value(u)), s.broadcast64(c.value(u).Offset(8)))
				VDIVPD(dist2, rise, scales[u])
			}
			s.accumulate(rows.start("queries"), scales, masks)
		})
	})
	VMOVUPD(terms, Mem{Base: base("terms")})
	VZEROUPPER()
	RET()
}

// accumulate adds scale·(query − point) to the force. Lanes outside the mask
// keep their bits, whatever the product is.
func (s isa) accumulate(c cursor, scales []reg.VecVirtual, masks []Op) {
	row := base("force")
	c.eachAxis(func(bool) {
		query, force := s.load(Mem{Base: c.query}), s.load(Mem{Base: row})
		for u, scale := range scales {
			d := s.minus64(query, c.value(u))
			if s.is512() {
				VFMADD231PD(d, scale, masks[u], force)
			} else {
				VFMADD213PD(force, scale, d)
				VBLENDVPD(masks[u], d, force, force)
			}
		}
		VMOVUPD(force, Mem{Base: row})
		ADDQ(U32(8*maxLanes), row)
	})
}
