package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// This file repeats package portable, operation for operation. AVX2 has no
// signed 64-bit shift or conversion, so integers carry a bias, and become
// floats through the mantissa of 2⁵².

const (
	ln2Hi = 0x1.62e42feep-1
	ln2Lo = math.Ln2 - ln2Hi
)

// fma returns a·b + c in c's register.
func fma(a, b Op, c reg.VecVirtual) reg.VecVirtual {
	VFMADD231PD(a, b, c)
	return c
}

// horner evaluates a polynomial, given from its highest coefficient down.
func (s isa) horner(x Op, coefficients ...float64) reg.VecVirtual {
	p := s.float(coefficients[0])
	for _, c := range coefficients[1:] {
		p = fma(x, p, s.float(c))
	}
	return p
}

// exp emits portable.Exp, in place, for whole vectors.
func (s isa) exp() {
	s.function("exp", "func(x []float64)")
	at := base("x")
	repeat(Load(Param("x").Len(), GP64()), s.bytes/8, func() {
		// The limits give +Inf and 0. NaN passes, being the second operand.
		x := s.apply(VMAXPD, s.float(-746), s.apply(VMINPD, s.float(710), Mem{Base: at}))
		const roundToInteger = 0x1.8p52
		shifted := fma(x, s.float(math.Log2E), s.float(roundToInteger))
		k := s.apply(VSUBPD, shifted, s.float(roundToInteger))
		r := fma(k, s.float(-ln2Lo), fma(k, s.float(-ln2Hi), x))
		p := s.horner(r, 1.0/6227020800, 1.0/479001600, 1.0/39916800, 1.0/3628800, 1.0/362880,
			1.0/40320, 1.0/5040, 1.0/720, 1.0/120, 1.0/24, 1.0/6, 0.5, 1, 1)

		biased := s.apply(VPSUBQ, shifted, s.bits(math.Float64bits(roundToInteger)-2*1023))
		half := s.shift(VPSRLQ, biased, 1)
		VMULPD(s.shift(VPSLLQ, half, 52), p, p)
		VMULPD(s.shift(VPSLLQ, s.apply(VPSUBQ, biased, half), 52), p, p)
		s.storeAndAdvance(p, at)
	})
	VZEROUPPER()
	RET()
}

// log is portable.Log of a positive normal number.
func (s isa) log(x Op) reg.VecVirtual {
	const sqrtHalfBits = 0x3fe6a09e667f3bcd
	biased := s.shift(VPSRLQ, s.apply(VPADDQ, x, s.bits(1023<<52-sqrtHalfBits)), 52)
	m := s.apply(VPADDQ, s.apply(VPSUBQ, x, s.shift(VPSLLQ, biased, 52)), s.bits(1023<<52))
	ratio := s.apply(VDIVPD, s.apply(VSUBPD, m, s.float(1)), s.apply(VADDPD, m, s.float(1)))
	z := s.apply(VMULPD, ratio, ratio)
	p := s.horner(z, 2.0/21, 2.0/19, 2.0/17, 2.0/15, 2.0/13, 2.0/11, 2.0/9, 2.0/7, 2.0/5, 2.0/3)

	k := s.apply(VSUBPD, s.xor(biased, s.float(0x1p52)), s.float(0x1p52+1023))
	tail := fma(s.apply(VMULPD, ratio, z), p, s.apply(VMULPD, k, s.float(ln2Lo)))
	return fma(k, s.float(ln2Hi), fma(ratio, s.float(2), tail))
}

// sinCos is portable.SinCos.
func (s isa) sinCos(turn Op) (sin, cos reg.VecVirtual) {
	quarter := s.shift(VPSRLQ, s.apply(VPADDQ, turn, s.bits(1<<61)), 62)
	rest := s.xor(s.shift(VPSRLQ, s.shift(VPSLLQ, turn, 2), 12), s.float(0x1.8p52))
	t := s.apply(VMULPD, s.apply(VSUBPD, rest, s.float(0x1.8p52)), s.float(math.Pi/(1<<53)))
	z := s.apply(VMULPD, t, t)

	odd := s.horner(z, -1.0/1307674368000, 1.0/6227020800, -1.0/39916800, 1.0/362880, -1.0/5040, 1.0/120, -1.0/6)
	sin = fma(s.apply(VMULPD, t, z), odd, t)
	cos = s.horner(z, 1.0/20922789888000, -1.0/87178291200, 1.0/479001600, -1.0/3628800,
		1.0/40320, -1.0/720, 1.0/24, -0.5, 1)

	swap := s.apply(VANDPD, s.xor(sin, cos), s.apply(VPSUBQ, s.zero(), s.apply(VANDPD, quarter, s.bits(1))))
	sign := func(quarter Op) Op { return s.shift(VPSLLQ, s.shift(VPSRLQ, quarter, 1), 63) }
	return s.xor(s.xor(sin, swap), sign(quarter)), s.xor(s.xor(cos, swap), sign(s.apply(VPADDQ, quarter, s.bits(1))))
}
