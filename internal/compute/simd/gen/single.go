package main

import (
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const segmentBits = 6 // of a pair's number, as in package simd

// fineTable has a row for each two points, and a value of it holds a number of both. So a
// vector of queries has two lanes for each.
var fineTable = table{"points", "queries", 8, 3, 4}

// single emits the twin of singleGo, for one vector of queries. It skips the pairs of
// points before from, which the last call has taken, and returns the next from.
func (s isa) single() {
	s.function("single", "func(sums []float64, partial, deltas, queries, points [][2]float32, spans "+spanType+", dim, from int) int")
	from, held, partial := clone(argument("from")), s.hold(fineTable, 3*s.dim+4), s.newRows("partial", s.dim+2)
	eachSpan(func(pair, end reg.GPVirtual) {
		piece, flushed, done := newLabel("piece"), newLabel("flushed"), newLabel("done")
		LEAQ(Mem{Base: pair, Index: end, Scale: 1, Disp: 1}, end)
		SHRQ(U8(1), end)
		SHRQ(U8(1), pair)
		CMPQ(pair, from)
		CMOVQLT(from, pair)
		Label(piece)
		CMPQ(pair, end)
		JGE(LabelRef(done))
		DECQ(from)
		XORQ(pair, from)
		SHRQ(U8(segmentBits), from)
		JZ(LabelRef(flushed))
		s.flush(partial)
		Label(flushed)
		MOVQ(pair, from)
		ORQ(U8(1<<segmentBits-1), from)
		INCQ(from)
		CMPQ(from, end)
		CMOVQGT(end, from)
		start := s.at(fineTable, pair)
		start.held = held
		NEGQ(pair)
		ADDQ(from, pair)
		repeat(pair, 1, func() {
			s.addFineTerms(start.rows(1), partial.walk())
			start.skip(1)
		})
		MOVQ(from, pair)
		JMP(LabelRef(piece))
		Label(done)
	})
	partial.store()
	returnInt(from)
}

// addFineTerms emits the terms of a pair of points.
func (s isa) addFineTerms(c *cursor, partial *rows) {
	both := func() (query, point Op) {
		defer c.next()
		return c.query(), s.broadcast64(c.value(0))
	}
	minus := func() reg.VecVirtual {
		query, point := both()
		return s.apply(VSUBPS, query, point)
	}
	difference := func() reg.VecVirtual { return s.apply(VADDPS, minus(), minus()) }
	squares := func(next func() reg.VecVirtual) (total reg.VecVirtual) {
		s.eachAxis(func(first bool) {
			if delta := next(); first {
				total = s.apply(VMULPS, delta, delta)
			} else {
				VFMADD231PS(delta, delta, total)
			}
		})
		return total
	}
	deltas := s.newRows("deltas", 0)
	delta := deltas.walk()
	dist2 := squares(func() reg.VecVirtual { return delta.put(difference()) })
	test := s.apply(VMAXPS, dist2, squares(minus))

	ownRow, row := both()
	limit, weight := both()
	gain := s.apply(VDIVPS, weight, dist2)
	var mask []Op // which AVX-512 takes as an operand
	if s.is512() {
		const notEqual = U8(4)
		mask = []Op{K()}
		VPCMPD(notEqual, ownRow, row, mask[0])
		VCMPPS(lessOrEqual, limit, test, mask[0], mask[0])
	} else {
		near := s.vec()
		VCMPPS(lessOrEqual, limit, test, near)
		VANDNPS(near, s.apply(VPCMPEQD, ownRow, row), near)
		VANDPS(near, test, test)
		VANDPS(near, gain, gain)
	}
	masked := func(instruction func(...Op), a, b, dst Op) {
		instruction(slices.Concat([]Op{a, b}, mask, []Op{dst})...)
	}
	partial.update(func(largest Op) { masked(VMAXPS, test, largest, largest) })
	partial.update(func(gains Op) { masked(VADDPS, gain, gains, gains) })
	scale, delta := s.apply(VMULPS, gain, difference()), deltas.walk()
	s.eachAxis(func(bool) { partial.update(func(force Op) { masked(VFMADD231PS, delta.get(), scale, force) }) })
}

// flush adds the float32 sums of the coordinates to the float64 ones, and clears them.
func (s isa) flush(partial *rows) {
	from, sums := partial.walk(), base("sums")
	from.skip(2)
	s.eachAxis(func(bool) {
		from.update(func(singles Op) {
			for half := range 2 {
				at := Mem{Base: sums, Disp: half * s.bytes}
				VMOVUPD(s.apply(VADDPD, s.widen(singles.(reg.VecVirtual), half), at), at)
			}
			VXORPS(singles, singles, singles)
		})
		ADDQ(U32(16*maxLanes), sums)
	})
}

// widen converts the lower or upper half of a vector of float32.
func (s isa) widen(singles reg.VecVirtual, half int) reg.VecVirtual {
	part, extract, doubles := XMM(), VEXTRACTF128, s.vec()
	if s.is512() {
		part, extract = YMM(), func(a, b, c Op) { VEXTRACTF32X8(a, b, c) }
	}
	extract(U8(half), singles, part)
	VCVTPS2PD(part, doubles)
	return doubles
}

// rows is a slice parameter with rows like those of a block of queries. Where the
// dimension is fixed they are in registers.
type rows struct {
	isa
	name string
	held *[]reg.VecVirtual

	passed int
	at     reg.Register
}

// newRows returns the rows, of which it loads the first n if the dimension is fixed.
func (s isa) newRows(name string, n int) *rows {
	r := &rows{isa: s, name: name, held: new([]reg.VecVirtual)}
	for k := 0; s.dim > 0 && k < n; k++ {
		*r.held = append(*r.held, s.load(Mem{Base: base(name), Disp: 8 * maxLanes * k}))
	}
	return r
}

func (r *rows) store() {
	for k, v := range *r.held {
		VMOVUPD(v, Mem{Base: base(r.name), Disp: 8 * maxLanes * k})
	}
}

// walk returns a copy of r that is on the first row. The methods below move it on.
func (r rows) walk() *rows {
	if r.dim == 0 {
		r.at = base(r.name)
	}
	return &r
}

func (r *rows) skip(n int) {
	if r.passed += n; r.dim == 0 {
		ADDQ(U32(8*maxLanes*n), r.at)
	}
}

func (r *rows) get() reg.VecVirtual {
	defer r.skip(1)
	if r.dim > 0 {
		return (*r.held)[r.passed]
	}
	return r.load(Mem{Base: r.at})
}

// put adds a row, and returns it.
func (r *rows) put(v reg.VecVirtual) reg.VecVirtual {
	defer r.skip(1)
	if r.dim > 0 {
		*r.held = append(*r.held, v)
	} else {
		VMOVUPD(v, Mem{Base: r.at})
	}
	return v
}

// update has change overwrite a row.
func (r *rows) update(change func(v Op)) {
	v := r.get()
	if change(v); r.dim == 0 {
		VMOVUPD(v, Mem{Base: r.at, Disp: -8 * maxLanes})
	}
}
