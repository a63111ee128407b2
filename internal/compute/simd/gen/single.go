package main

import (
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const segmentBits = 6 // of a point's number, as in package simd

var fineTable = table{"points", "queries", 4, 3, 4}

// single emits the twin of singleGo. It takes the last point of the previous call, and returns its own.
func (s isa) single() {
	s.function("single", "func(sums []float64, partial, deltas, queries, points []float32, spans "+spanType+", dim, last int) int")
	last, held, partial := clone(argument("last")), s.hold(fineTable, 3*s.dim+4), s.newRows("partial", s.dim+2)
	eachSpan(func(first, end reg.GPVirtual) {
		piece, flushed := newLabel("piece"), newLabel("flushed")
		LEAQ(Mem{Base: first, Index: end, Scale: 1, Disp: -1}, end) // the span's last point
		Label(piece)
		XORQ(first, last)
		SHRQ(U8(segmentBits), last)
		JZ(LabelRef(flushed))
		s.flush(partial)
		Label(flushed)
		MOVQ(first, last)
		ORQ(U8(1<<segmentBits-1), last)
		CMPQ(last, end)
		CMOVQGT(end, last)
		start := s.at(fineTable, first)
		start.held = held
		NEGQ(first)
		LEAQ(Mem{Base: first, Index: last, Scale: 1, Disp: 1}, first)
		repeat(first, 1, func() {
			s.addFineTerm(start.rows(1), partial.walk())
			start.skip(1)
		})
		LEAQ(Mem{Base: last, Disp: 1}, first)
		CMPQ(last, end)
		JL(LabelRef(piece))
	})
	partial.store()
	returnInt(last)
}

// addFineTerm emits the terms of one point.
func (s isa) addFineTerm(c *cursor, partial *rows) {
	minus := func() reg.VecVirtual {
		defer c.next()
		if s.is512() {
			return s.apply(VSUBPS_BCST, c.query(), c.value(0))
		}
		return s.apply(VSUBPS, c.query(), s.broadcast32(c.value(0)))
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

	var mask []Op // which AVX-512 takes as an operand
	gain := s.vec()
	if s.is512() {
		const notEqual = U8(4)
		mask = []Op{K()}
		VPCMPD_BCST(notEqual, c.value(0), c.query(), mask[0])
		c.next()
		VCMPPS(lessOrEqual, c.query(), test, mask[0], mask[0])
		VDIVPS(dist2, s.broadcast32(c.value(0)), gain)
	} else {
		own, near := s.apply(VPCMPEQD, c.query(), s.broadcast32(c.value(0))), s.vec()
		c.next()
		VCMPPS(lessOrEqual, c.query(), test, near)
		VANDNPS(near, own, near)
		VANDPS(near, test, test)
		VDIVPS(dist2, s.broadcast32(c.value(0)), gain)
		VANDPS(near, gain, gain)
	}
	c.next()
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
		ADDQ(U32(8*maxLanes), sums)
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
		*r.held = append(*r.held, s.load(Mem{Base: base(name), Disp: 4 * maxLanes * k}))
	}
	return r
}

func (r *rows) store() {
	for k, v := range *r.held {
		VMOVUPD(v, Mem{Base: base(r.name), Disp: 4 * maxLanes * k})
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
		ADDQ(U32(4*maxLanes*n), r.at)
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
		VMOVUPD(v, Mem{Base: r.at, Disp: -4 * maxLanes})
	}
}
