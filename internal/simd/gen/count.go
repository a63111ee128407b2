package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// piece is how many points share one verdict of doubt.
const piece = 64

// count emits the neighbour count. A pair is inside if its rough squared
// distance plus offset is negative, and doubtful if the bits of that number,
// unsigned, are at most doubt. A piece with a doubtful pair is counted again in
// float64, into exact; all others are counted into sure.
func (s isa) count() {
	s.function("count", "func(sure *[16]int32, exact *[16]int64, queries, points []float64, "+
		"roughQueries, roughPoints []float32, spans "+spanType+", dim int, radius2 float64, offset float32, doubt uint32)")
	offset, doubt := s.broadcast32(argument("offset")), s.broadcast32(argument("doubt"))
	total, zero, ones := s.zero(), s.zero(), s.bits(1<<64-1)
	eachSpan(func(first, left reg.GPVirtual) {
		again, redo, next := newLabel("piece"), newLabel("redo"), newLabel("next")
		Label(again)
		length := clone(U32(piece))
		CMPQ(left, length)
		CMOVQLT(left, length)

		inside, least := s.vec(), s.vec()
		VMOVAPD(zero, inside)
		VMOVAPD(ones, least)
		eachPoint("roughPoints", 4, rowBytes(2), first, clone(length), func(rows cursor) {
			for _, t := range s.roughDist2(rows.start("roughQueries"), offset) {
				VPMINUD(t, least, least)
				VPSRLD(U8(31), t, t)
				VPADDD(t, inside, inside)
			}
		})
		s.jumpIfAnyAtMost(least, doubt, redo)
		VPADDD(inside, total, total)
		JMP(LabelRef(next))

		Label(redo)
		s.countExactly(first, length)

		Label(next)
		ADDQ(length, first)
		SUBQ(length, left)
		JG(LabelRef(again))
	})
	VMOVUPD(total, Mem{Base: Load(Param("sure"), GP64())})
	VZEROUPPER()
	RET()
}

// jumpIfAnyAtMost compares unsigned 32-bit lanes.
func (s isa) jumpIfAnyAtMost(v, limit Op, label string) {
	if s.is512() {
		mask := K()
		VPCMPUD(U8(2), limit, v, mask)
		KORTESTW(mask, mask)
	} else {
		low := s.apply(VPMINUD, v, limit)
		VPCMPEQD(v, low, low)
		VPTEST(low, low)
	}
	JNZ(LabelRef(label))
}

// countExactly takes the queries in two halves, as float64 lanes are twice as wide.
func (s isa) countExactly(first, length reg.Register) {
	radius2 := s.broadcast64(argument("radius2"))
	for _, half := range []int{0, s.bytes} {
		counts := s.load(Mem{Base: Load(Param("exact"), GP64()), Disp: half})
		eachPoint("points", 8, rowBytes(3), first, clone(length), func(rows cursor) {
			c := rows.start("queries")
			ADDQ(U8(half), c.query)
			for _, d := range s.dist2(c) {
				s.tally(s.compare(d, lessOrEqual, radius2, nil), counts)
			}
		})
		VMOVUPD(counts, Mem{Base: Load(Param("exact"), GP64()), Disp: half})
	}
}
