package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// chords emits Level.Chords, with the inner ends or without. Its lanes hold boxes.
func (s isa) chords(name string, inner bool) {
	s.function(name, "func(ends [][4][16]int32, boxes [][2][16]float32, queries []float32, dim int, terms *float32)")
	term := func(n int) reg.VecVirtual { return s.broadcast32(Mem{Base: Load(Param("terms"), GP64()), Disp: 4 * n}) }
	zero, tiny := s.zero(), s.singles(0x1p-40)
	to, group := base("ends"), base("boxes")
	repeat(Load(Param("ends").Len(), GP64()), 1, func() {
		box := GP64()
		s.eachPart(func(offset int) {
			// A pair of bounds begins with the lower.
			outer, sure := [2]Op{term(3), term(2)}, [2]Op{term(2), term(3)}
			outer2, inner2 := term(0), term(1)
			query, end, next := base("queries"), GP64(), newLabel("query")
			LEAQ(Mem{Base: query, Index: Load(Param("queries").Len(), GP64()), Scale: 4}, end)
			Label(next)
			MOVQ(group, box)
			near, far := s.vec(), s.vec()
			VMOVAPS(outer2, near)
			VMOVAPS(inner2, far)
			s.eachAxis(func(bool) {
				x := s.broadcast32(Mem{Base: query})
				below, above := s.apply(VSUBPS, s.load(Mem{Base: box, Disp: offset}), x), s.apply(VSUBPS, x, Mem{Base: box, Disp: vectorBytes + offset})
				gap := s.apply(VMAXPS, s.apply(VMAXPS, below, above), zero)
				if VFNMADD231PS(gap, gap, near); inner {
					VMINPS(below, above, below)
					VFNMADD231PS(below, below, far)
				}
				ADDQ(U8(4), query)
				SUBQ(I8(-2*vectorBytes), box)
			})
			// A negative square gives a negative half-chord, which is long unless the square is tiny.
			root := func(square Op) Op { return s.apply(VMULPS, square, s.inverseRoot(s.apply(VMAXPS, square, tiny))) }
			y, half := s.broadcast32(Mem{Base: query}), root(near)
			VMINPS(s.apply(VSUBPS, y, half), outer[0], outer[0])
			if VMAXPS(s.apply(VADDPS, y, half), outer[1], outer[1]); inner {
				half = root(far)
				VMAXPS(s.apply(VSUBPS, y, half), sure[0], sure[0])
				VMINPS(s.apply(VADDPS, y, half), sure[1], sure[1])
			}
			ADDQ(U8(4), query)
			CMPQ(query, end)
			JCS(LabelRef(next))

			bounds := outer[:]
			if inner {
				bounds = append(bounds, sure[:]...)
			}
			for n, bound := range bounds {
				within := s.apply(VMAXPS, s.apply(VMINPS, bound, term(3)), term(2))
				step := fma32(within, term(4), term(5+(n+n/2)%2))
				VCVTTPS2DQ(step, step)
				VMOVUPS(step, Mem{Base: to, Disp: n*vectorBytes + offset})
			}
		})
		MOVQ(box, group)
		ADDQ(U32(4*vectorBytes), to)
	})
	VZEROUPPER()
	RET()
}

// inverseRoot is 1/√v, to within 2⁻¹¹ of itself. Its bits differ between processors.
func (s isa) inverseRoot(v Op) reg.VecVirtual {
	root := s.vec()
	if s.is512() {
		VRSQRT14PS(v, root)
	} else {
		VRSQRTPS(v, root)
	}
	return root
}

// singles returns a new register with x in every 32-bit lane.
func (s isa) singles(x float32) reg.VecVirtual {
	return s.bits(uint64(math.Float32bits(x)) * (1<<32 | 1))
}

// fma32 returns a·b + c in c's register.
func fma32(a, b Op, c reg.VecVirtual) reg.VecVirtual {
	VFMADD231PS(a, b, c)
	return c
}
