package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	piece    = 255 * unroll       // points that byte counters can hold
	eachByte = 0x0101010101010101 // 1 in every byte
)

// count emits the neighbour count. A pair is inside if its rough value is
// negative, and doubtful if the top byte of that value, unsigned, is at most
// doubt. Points go four at a time, and are counted into sure. Four with a
// doubtful pair wait in queue while their rows are fetched, and are then counted
// in float64, into exact.
//
// Up to three rough points past a span are read, and ignored; so are two spans past the last.
func (s isa) count() {
	s.function("count", "func(sure *[16]int32, exact *[16]int64, queue *[512]struct{ Lo, Hi int32 }, queries, points []float64, "+
		"roughQueries, roughPoints []float32, spans "+spanType+", dim int, radius2 float64, doubt uint8)")
	doubt, total, ones := s.vec(), s.zero(), s.bits(eachByte)
	VPBROADCASTB(argument("doubt"), doubt)
	held, pack, queued := s.hold(roughTable, s.dim+1), s.topBytes(), clone(U32(0))
	var rarely []func() // emitted after the loops
	eachSpanAt(func(span Mem, end, left reg.GPVirtual) {
		again, roomy := newLabel("piece"), newLabel("roomy")
		Label(again)
		c, inside, rest := s.at(roughTable, end), s.zero(), clone(U32(piece))
		c.held = held
		CMPQ(left, rest)
		CMOVQLT(left, rest)
		SUBQ(rest, left)
		ADDQ(rest, end)
		DECQ(rest) // now repeat leaves one to four points for the last round

		// tally counts the packed points, of which the first is end − rest − behind.
		tally := func(packed reg.VecVirtual, behind int) {
			later, done := newLabel("later"), newLabel("done")
			s.jumpIfAnyAtMost(packed, doubt, later)
			s.addSigns(packed, ones, inside)
			Label(done)
			rarely = append(rarely, func() {
				Label(later)
				first := GP64()
				LEAQ(Mem{Base: end, Disp: -behind}, first)
				SUBQ(rest, first)
				s.enqueue(first, end, queued)
				JMP(LabelRef(done))
			})
		}
		prefetch := s.prefetcher(c.point, span)
		repeat(rest, unroll, func() {
			prefetch()
			tally(pack(c.rows(unroll).rough()), unroll+1)
			c.skip(unroll)
		})
		tally(s.ignoreAfter(rest, pack(c.rows(unroll).rough())), 1)
		VPADDD(s.apply(VPMADDWD, s.apply(VPMADDUBSW, inside, ones), s.bits(0x0001000100010001)), total, total)

		CMPQ(queued, U32(256)) // a piece adds at most 255
		JL(LabelRef(roomy))
		s.countQueue(queued)
		Label(roomy)
		TESTQ(left, left)
		JG(LabelRef(again))
	})
	s.countQueue(queued)
	VMOVUPD(total, Mem{Base: Load(Param("sure"), GP64())})
	VZEROUPPER()
	RET()
	for _, emit := range rarely {
		emit()
	}
}

// prefetcher returns a function that fetches, for a rough point of a span, as far into the
// next span but one. Spans in few dimensions are too short for the processor to see them coming.
func (s isa) prefetcher(point reg.Register, span Mem) func() {
	if s.dim == 0 {
		return func() {}
	}
	ahead := GP64()
	MOVL(span.Offset(16), ahead.As32())
	SUBL(span, ahead.As32())
	MOVLQSX(ahead.As32(), ahead)
	IMUL3Q(U32(s.dim+1), ahead, ahead)
	return func() { PREFETCHT0(Mem{Base: point, Index: ahead, Scale: 4}) }
}

// enqueue adds the four points from first, or those of them before end.
func (s isa) enqueue(first, end, queued reg.GPVirtual) {
	entry, hi := Mem{Base: Load(Param("queue"), GP64()), Index: queued, Scale: 8}, GP64()
	LEAQ(Mem{Base: first, Disp: unroll}, hi)
	CMPQ(end, hi)
	CMOVQLT(end, hi)
	MOVL(first.As32(), entry)
	MOVL(hi.As32(), entry.Offset(4))
	INCQ(queued)
	row := Mem{Base: s.at(countTable, first).point}
	PREFETCHT0(row)
	PREFETCHT0(row.Offset(63))
}

// countQueue empties the queue. It takes the queries in two halves, as float64
// lanes are twice as wide.
func (s isa) countQueue(queued reg.GPVirtual) {
	radius2 := s.broadcast64(argument("radius2"))
	exact := func(half int) Mem { return Mem{Base: Load(Param("exact"), GP64()), Disp: half * s.bytes} }
	counts := []Op{s.load(exact(0)), s.load(exact(1))}
	repeat(queued, 1, func() {
		first, length := loadSpan(Mem{Base: Load(Param("queue"), GP64()), Index: queued, Scale: 8})
		c := s.at(countTable, first)
		repeat(length, 1, func() {
			for half, count := range counts {
				row := c.rows(1)
				ADDQ(U8(half*s.bytes), row.block)
				s.tally(s.compare(row.dist2()[0], lessOrEqual, radius2, nil), count, s.bits(1))
			}
			c.skip(1)
		})
	})
	for half, count := range counts {
		VMOVUPD(count, exact(half))
	}
}

// topBytes returns a function that packs the top byte of t[u] into byte u of each
// 32-bit lane, so that one instruction serves four points. It overwrites t.
func (s isa) topBytes() func(t []reg.VecVirtual) reg.VecVirtual {
	if !s.is512() {
		return func(t []reg.VecVirtual) reg.VecVirtual {
			VPBLENDW(U8(0x55), s.shift(VPSRLD, t[0], 16), t[2], t[2])
			VPBLENDW(U8(0x55), s.shift(VPSRLD, t[1], 16), t[3], t[3])
			return s.xor(s.shift(VPSRLW, t[2], 8), s.apply(VANDPD, t[3], s.bits(0xff00*0x0001000100010001)))
		}
	}
	order := s.apply(VPUNPCKLQDQ, s.bits(0x07070707_03030303), s.bits(0x0f0f0f0f_0b0b0b0b))
	masks := []Op{K(), K(), K()}
	for u, mask := range masks {
		KMOVQ(clone(U64(0x1111111111111111<<u)), mask)
	}
	return func(t []reg.VecVirtual) reg.VecVirtual {
		for u, mask := range masks {
			VPSHUFB(order, t[u], mask, t[3])
		}
		return t[3]
	}
}

// ignoreAfter sets the bytes of each lane after byte last to 127: surely outside.
func (s isa) ignoreAfter(last reg.Register, packed reg.VecVirtual) reg.VecVirtual {
	// The floors of four signed bytes, read from byte 3 − last of a constant.
	table, at := GP64(), clone(last)
	LEAQ(constant(0x7f7f7f7f_80808080), table)
	NEGQ(at)
	return s.apply(VPMAXSB, packed, s.broadcast32(Mem{Base: table, Index: at, Scale: 1, Disp: 3}))
}

// addSigns adds 1 to each byte of counts whose byte of v is negative.
func (s isa) addSigns(v, ones, counts Op) {
	if s.is512() {
		mask := K()
		VPMOVB2M(v, mask)
		VPADDB(ones, counts, mask, counts)
	} else {
		VPSUBB(s.apply(VPCMPGTB, s.zero(), v), counts, counts)
	}
}

// jumpIfAnyAtMost compares unsigned bytes.
func (s isa) jumpIfAnyAtMost(v, limit Op, label string) {
	if s.is512() {
		mask := K()
		VPCMPUB(U8(2), limit, v, mask)
		KORTESTQ(mask, mask)
	} else {
		bits := GP32()
		VPMOVMSKB(s.apply(VPCMPEQB, v, s.apply(VPMINUB, v, limit)), bits)
		TESTL(bits, bits)
	}
	JNZ(LabelRef(label))
}
