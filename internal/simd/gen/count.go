package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	piece    = 96                 // points that share one verdict of doubt
	eachWord = 0x0001000100010001 // 1 in every 16-bit lane
)

// count emits the neighbour count. Let t be a pair's rough squared distance plus
// offsets[0]. The pair is inside if t is negative, and doubtful if the top 16
// bits of t, unsigned, are at most doubt. A piece with a doubtful pair
// is counted again in float64, into exact; all others are counted into sure.
//
// Points go four at a time, so up to three rough points past a span are read.
// offsets holds the offset four times and then +Inf, which puts those outside.
func (s isa) count() {
	s.function("count", "func(sure *[16]int32, exact *[16]int64, queries, points []float64, "+
		"roughQueries, roughPoints []float32, spans "+spanType+", dim int, radius2 float64, offsets *[8]float32, doubt uint16)")
	offsets := Load(Param("offsets"), GP64())
	offset, doubt := s.broadcast32(Mem{Base: offsets}), s.vec()
	VPBROADCASTW(argument("doubt"), doubt)
	total, merge := s.zero(), s.topHalves()
	eachSpan(func(first, left reg.GPVirtual) {
		again, redo, next := newLabel("piece"), newLabel("redo"), newLabel("next")
		Label(again)
		length := clone(U32(piece))
		CMPQ(left, length)
		CMOVQLT(left, length)

		inside, least, c := s.zero(), s.bits(1<<64-1), s.at(roughTable, first)
		test := func(offset func(u int) Op) {
			t := c.rows(unroll).roughDist2(offset)
			for u := 0; u < unroll; u += 2 {
				pair := merge(t[u], t[u+1])
				VPMINUW(pair, least, least)
				VPADDW(s.shift(VPSRLW, pair, 15), inside, inside)
			}
		}
		rest := GP64() // one less than the points that remain
		LEAQ(Mem{Base: length, Disp: -1}, rest)
		repeat(rest, unroll, func() {
			test(func(int) Op { return offset })
			c.skip(unroll)
		})
		NEGQ(rest)
		test(func(u int) Op { return s.broadcast32(Mem{Base: offsets, Index: rest, Scale: 4, Disp: 4 * (3 + u)}) })

		s.jumpIfAnyAtMost(least, doubt, redo)
		VPADDD(s.apply(VPMADDWD, inside, s.bits(eachWord)), total, total)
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

// topHalves returns a function that packs the top halves of two 32-bit lanes
// into one, so that a single instruction serves two points. It overwrites b.
func (s isa) topHalves() func(a, b reg.VecVirtual) reg.VecVirtual {
	if !s.is512() {
		return func(a, b reg.VecVirtual) reg.VecVirtual {
			VPBLENDW(U8(0x55), s.shift(VPSRLD, a, 16), b, b)
			return b
		}
	}
	low := K()
	// Within 16 bytes, words 0, 2, 4 and 6 take words 1, 3, 5 and 7.
	KMOVQ(clone(U64(0x3333333333333333)), low)
	order := s.vec()
	VPUNPCKLQDQ(s.bits(0x0f0e_0f0e_0b0a_0b0a), s.bits(0x0706_0706_0302_0302), order)
	return func(a, b reg.VecVirtual) reg.VecVirtual {
		VPSHUFB(order, a, low, b)
		return b
	}
}

// jumpIfAnyAtMost compares unsigned 16-bit lanes.
func (s isa) jumpIfAnyAtMost(v, limit Op, label string) {
	if s.is512() {
		mask := K()
		VPCMPUW(U8(2), limit, v, mask)
		KORTESTD(mask, mask)
	} else {
		low := s.apply(VPMINUW, v, limit)
		VPCMPEQW(v, low, low)
		VPTEST(low, low)
	}
	JNZ(LabelRef(label))
}

// countExactly takes the queries in two halves, as float64 lanes are twice as wide.
func (s isa) countExactly(first, length reg.Register) {
	radius2 := s.broadcast64(argument("radius2"))
	for _, half := range []int{0, s.bytes} {
		counts, c := s.load(Mem{Base: Load(Param("exact"), GP64()), Disp: half}), s.at(countTable, first)
		ADDQ(U8(half), c.block)
		repeat(clone(length), 1, func() {
			s.tally(s.compare(c.rows(1).dist2()[0], lessOrEqual, radius2, nil), counts)
			c.skip(1)
		})
		VMOVUPD(counts, Mem{Base: Load(Param("exact"), GP64()), Disp: half})
	}
}
