package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// normals emits noise.NormalPair of one Philox block, for consecutive
// particles. counter holds the block's other three words, keys the key words of
// each round, and particles the first vector of particle numbers.
func (s isa) normals() {
	s.function("normals", "func(x, y []float64, particles *[8]uint64, counter *[3]uint64, keys *[20]uint64)")
	x, y, lanes := base("x"), base("y"), s.bytes/8
	counter, keys := Mem{Base: Load(Param("counter"), GP64())}, Mem{Base: Load(Param("keys"), GP64())}
	particles := s.load(Mem{Base: Load(Param("particles"), GP64())})

	// The random words wait in x and y: the processor overlaps the rounds of
	// two short loops better than those of one long one.
	repeat(Load(Param("x").Len(), GP64()), lanes, func() {
		a, b := s.philox(particles, counter, keys)
		VPADDQ(s.bits(uint64(lanes)), particles, particles)
		s.storeAndAdvance(a, x)
		s.storeAndAdvance(b, y)
	})
	x, y = base("x"), base("y")
	repeat(Load(Param("x").Len(), GP64()), lanes, func() {
		mantissa := s.xor(s.shift(VPSRLQ, s.load(Mem{Base: x}), 12), s.float(1))
		uniform := s.apply(VSUBPD, mantissa, s.float(1-0x1p-53))
		radius := s.apply(VMULPD, s.log(uniform), s.float(-2))
		VSQRTPD(radius, radius)
		sin, cos := s.sinCos(s.load(Mem{Base: y}))
		s.storeAndAdvance(s.apply(VMULPD, radius, cos), x)
		s.storeAndAdvance(s.apply(VMULPD, radius, sin), y)
	})
	VZEROUPPER()
	RET()
}

// philox keeps each 32-bit word in the low half of a 64-bit lane, with anything
// in the high half.
func (s isa) philox(c0 reg.VecVirtual, counter, keys Mem) (a, b reg.VecVirtual) {
	c1, c2, c3 := s.broadcast64(counter), s.broadcast64(counter.Offset(8)), s.broadcast64(counter.Offset(16))
	mul0, mul1 := s.bits(0xD2511F53), s.bits(0xCD9E8D57)
	for round := range 10 {
		p0, p1 := s.apply(VPMULUDQ, c0, mul0), s.apply(VPMULUDQ, c2, mul1)
		c0 = s.xor(s.shift(VPSRLQ, p1, 32), s.xor(c1, s.broadcast64(keys.Offset(16*round))))
		c2 = s.xor(s.shift(VPSRLQ, p0, 32), s.xor(c3, s.broadcast64(keys.Offset(16*round+8))))
		c1, c3 = p1, p0
	}
	join := func(low, high Op) reg.VecVirtual {
		return s.xor(s.apply(VANDPD, low, s.bits(math.MaxUint32)), s.shift(VPSLLQ, high, 32))
	}
	return join(c0, c1), join(c2, c3)
}

func (s isa) xor(a, b Op) reg.VecVirtual { return s.apply(VXORPD, a, b) }

func (s isa) shift(instruction func(...Op), v Op, by uint8) reg.VecVirtual {
	return s.apply(instruction, v, U8(by))
}

func (s isa) storeAndAdvance(v Op, to reg.Register) {
	VMOVUPD(v, Mem{Base: to})
	ADDQ(U8(s.bytes), to)
}
