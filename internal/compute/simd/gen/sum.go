package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sift emits the filter that runs before the sum. It lists in low, each as a
// span of its own, the points whose rough value is negative
// for some query whose bit is in lowLanes, and in high those for the others. Both lists
// must have room for all the points.
func (s isa) sift() {
	s.function("sift", "func(low, high "+spanType+", roughQueries, roughPoints []float32, "+
		"first, length, dim, lowLanes int) (lows, highs int)")
	const spanStep = 1<<32 | 1
	masks := []reg.GPVirtual{clone(argument("lowLanes")), clone(argument("lowLanes"))}
	NOTQ(masks[1])
	lists := []reg.Register{base("low"), base("high")}
	first, step := clone(argument("first")), clone(U64(spanStep))
	span := clone(first)
	IMULQ(step, span)
	ADDQ(clone(U64(1<<32)), span)
	c := s.at(roughTable, first)
	c.eachPoint(clone(argument("length")), func(n int) {
		for _, t := range c.rows(n).rough() {
			near := s.signs(t)
			for h, list := range lists {
				// Store always, and keep the entry by moving past it.
				MOVQ(span, Mem{Base: list})
				past := GP64()
				LEAQ(Mem{Base: list, Disp: 8}, past)
				TESTL(masks[h].As32(), near.As32())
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

const sumSignature = "func(force []float64, terms []int64, queries, points []float64, spans " + spanType +
	", dim int, eta2, peer2 float64)"

// sum emits the twin of sumGo, for one vector of queries.
func (s isa) sum() {
	s.function("sum", sumSignature)
	terms := s.load(Mem{Base: base("terms")})
	eachSpan(func(first, length reg.GPVirtual) {
		start := s.at(sumTable, first)
		start.eachPoint(length, func(n int) {
			c := start.rows(n)
			scales, masks := c.dist2(), make([]Op, n)
			for u, w2 := range c.dist2() {
				one := s.bits(1)
				masks[u] = s.chosen(scales[u], s.broadcast64(argument("eta2")), w2, s.broadcast64(argument("peer2")), one)
				s.tally(masks[u], terms, one)
			}
			f := c.query()
			for u, dist2 := range scales {
				VDIVPD(dist2, s.rise(f, c.value(u)), scales[u])
			}

			c, row := start.rows(n), base("force")
			c.eachAxis(func(bool) {
				query, force := c.query(), s.load(Mem{Base: row})
				for u, scale := range scales {
					s.accumulate(scale, s.minus64(query, c.value(u)), masks[u], force)
				}
				VMOVUPD(force, Mem{Base: row})
				ADDQ(U32(8*maxLanes), row)
			})
		})
	})
	VMOVUPD(terms, Mem{Base: base("terms")})
	VZEROUPPER()
	RET()
}

// sumFixed is sum for a fixed dimension, where δx and the force stay in registers.
func (s isa) sumFixed() {
	s.function("sum", sumSignature)
	terms, one := s.load(Mem{Base: base("terms")}), s.bits(1)
	eta2, peer2 := s.broadcast64(argument("eta2")), s.broadcast64(argument("peer2"))
	forceAt := func(k int) Mem { return Mem{Base: base("force"), Disp: 8 * maxLanes * k} }
	force := make([]reg.VecVirtual, s.dim)
	for k := range force {
		force[k] = s.load(forceAt(k))
	}
	held := s.hold(sumTable, 2*s.dim+1)
	eachSpan(func(first, length reg.GPVirtual) {
		start := s.at(sumTable, first)
		start.held = held
		repeat(length, 1, func() {
			c := start.rows(1)
			deltas, dist2 := c.deltas()
			mask := s.chosen(dist2, eta2, c.dist2()[0], peer2, one)
			s.tally(mask, terms, one)
			c.addTerm(force, deltas, dist2, mask)
			start.skip(1)
		})
	})
	for k := range force {
		VMOVUPD(force[k], forceAt(k))
	}
	VMOVUPD(terms, Mem{Base: base("terms")})
	VZEROUPPER()
	RET()
}

// deltas returns δx and its squared length, for one point of a fixed dimension.
func (c *cursor) deltas() (deltas []reg.VecVirtual, dist2 reg.VecVirtual) {
	c.eachAxis(func(bool) { deltas = append(deltas, c.minus64(c.query(), c.value(0))) })
	dist2 = c.apply(VMULPD, deltas[0], deltas[0])
	for _, d := range deltas[1:] {
		VADDPD(c.apply(VMULPD, d, d), dist2, dist2)
	}
	return deltas, dist2
}

// addTerm adds F_ij to the lanes of force that are in mask. The cursor is on f.
func (c *cursor) addTerm(force, deltas []reg.VecVirtual, dist2, mask Op) {
	scale := c.apply(VDIVPD, c.rise(c.query(), c.value(0)), dist2)
	for k, d := range deltas {
		c.accumulate(scale, d, mask, force[k])
	}
}

// chosen returns the mask of 0 < x2 ≤ eta2 and w2 ≤ peer2, given a vector of integer ones.
func (s isa) chosen(x2, eta2, w2, peer2, one Op) Op {
	if !s.is512() {
		return s.compare(w2, lessOrEqual, peer2, s.compare(x2, greater, s.zero(), s.compare(x2, lessOrEqual, eta2, nil)))
	}
	const atMost = U8(2)
	mask := K()
	VPCMPUQ(atMost, peer2, w2, s.near(x2, eta2, one), mask)
	return mask
}

// near returns the mask of 0 < x2 ≤ eta2, for AVX-512. Squares are in the order of
// their bits, and so one comparison tests both ends.
func (s isa) near(x2, eta2, one Op) Op {
	const below = U8(1)
	mask := K()
	VPCMPUQ(below, eta2, s.apply(VPSUBQ, x2, one), mask)
	return mask
}

// rise returns (f − f_j)·α_d/p_j, given where a row has those two values.
func (s isa) rise(f Op, at Mem) reg.VecVirtual {
	return s.apply(VMULPD, s.minus64(f, at), s.broadcast64(at.Offset(8)))
}

// accumulate adds scale·delta to force, and may overwrite delta. Lanes outside
// the mask keep their bits, whatever the product is.
func (s isa) accumulate(scale, delta, mask, force Op) {
	if s.is512() {
		VFMADD231PD(delta, scale, mask, force)
	} else {
		VFMADD213PD(force, scale, delta)
		VBLENDVPD(mask, delta, force, force)
	}
}
