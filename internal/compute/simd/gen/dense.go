package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// dense emits the kernels of package simd's Dense, where they are described.
func (s isa) dense() {
	s.entrywise("times", "dst, a, b []float64", func() func(part) {
		dst, a, b := base("dst"), base("a"), base("b")
		return func(p part) { p.put(s.apply(VMULPD, p.get(a), p.get(b)), dst) }
	})
	s.entrywise("over", "dst, a, b []float64", func() func(part) {
		dst, a, b := base("dst"), base("a"), base("b")
		return func(p part) { p.put(s.apply(VDIVPD, p.get(a), p.get(b)), dst) }
	})
	s.entrywise("affine", "dst, a []float64, scale, shift float64", func() func(part) {
		dst, a, scale, shift := base("dst"), base("a"), s.broadcast64(argument("scale")), s.broadcast64(argument("shift"))
		return func(p part) { p.put(s.apply(VADDPD, s.apply(VMULPD, p.get(a), scale), shift), dst) }
	})
	s.entrywise("accrue", "dst []float64, c float64, a []float64", func() func(part) {
		dst, a, c := base("dst"), base("a"), s.broadcast64(argument("c"))
		return func(p part) { p.put(s.apply(VADDPD, s.apply(VMULPD, p.get(a), c), p.get(dst)), dst) }
	})
	s.entrywise("rational", "dst, x []float64, rate float64", func() func(part) {
		dst, x, rate, one := base("dst"), base("x"), s.broadcast64(argument("rate")), s.float(1)
		return func(p part) {
			first := s.apply(VDIVPD, one, s.apply(VADDPD, s.apply(VMULPD, p.get(x), rate), one))
			fourth := s.square(s.square(first))
			p.put(fourth, dst)
			p.put(s.apply(VMULPD, fourth, first), x)
		}
	})
	s.total()
	s.inner()
	s.weighted()
	s.moments()
	s.inners()
	s.least()
	s.logs()
	s.combine()
	s.distances()
	s.bumps()
	s.ridges()
	s.substitute()
}

func (s isa) square(v Op) reg.VecVirtual { return s.apply(VMULPD, v, v) }

// entrywise emits a kernel that runs along dst. start loads its arguments, and returns its body.
func (s isa) entrywise(name, parameters string, start func() func(part)) {
	s.function(name, "func("+parameters+")")
	body := start()
	s.sweep("dst", 2, func(parts []part) {
		for _, p := range parts {
			body(p)
		}
	})
	leave()
}

// sumAlong returns the sum of the terms along the slice a.
func (s isa) sumAlong(term func(part) Op) Op {
	sums := s.newSums()
	s.sweep("a", len(sums), func(parts []part) {
		for n, p := range parts {
			VADDPD(term(p), sums[n], sums[n])
		}
	})
	return s.fold(VADDPD, sums)
}

func (s isa) total() {
	s.function("total", "func(a []float64) float64")
	a := base("a")
	returnFloat(s.sumAlong(func(p part) Op { return p.get(a) }))
}

func (s isa) inner() {
	s.function("inner", "func(a, b []float64) float64")
	a, b := base("a"), base("b")
	returnFloat(s.sumAlong(func(p part) Op { return s.apply(VMULPD, p.get(a), p.get(b)) }))
}

func (s isa) weighted() {
	s.function("weighted", "func(a, b, weights []float64) float64")
	a, b, weights := base("a"), base("b"), base("weights")
	returnFloat(s.sumAlong(func(p part) Op { return s.apply(VMULPD, s.apply(VMULPD, p.get(a), p.get(b)), p.get(weights)) }))
}

func (s isa) moments() {
	s.function("moments", "func(a, b []float64, mean float64, c, weights []float64) (first, second float64)")
	a, b, c, weights, mean := base("a"), base("b"), base("c"), base("weights"), s.broadcast64(argument("mean"))
	firsts, seconds := s.newSums(), s.newSums()
	s.sweep("a", len(firsts), func(parts []part) {
		for n, p := range parts {
			t := s.apply(VMULPD, s.apply(VSUBPD, s.apply(VMULPD, p.get(a), p.get(b)), mean), p.get(c))
			once := s.apply(VMULPD, t, p.get(weights))
			VADDPD(once, firsts[n], firsts[n])
			VADDPD(s.apply(VMULPD, once, t), seconds[n], seconds[n])
		}
	})
	VMOVSD(s.fold(VADDPD, seconds), address(ReturnIndex(1)))
	returnFloat(s.fold(VADDPD, firsts))
}

// least finds the least value in one pass, and its place in another.
func (s isa) least() {
	s.function("least", "func(a []float64) int")
	a, lows := base("a"), s.newSums()
	for _, low := range lows {
		VBROADCASTSD(constant(infinityBits), low)
	}
	// The minimum of NaN and a number is the operand written first.
	repeat(Load(Param("a").Len(), GP64()), sumLanes, func() {
		for n, low := range lows {
			VMINPD(low, s.load(Mem{Base: a, Disp: n * s.bytes}), low)
		}
		ADDQ(U8(8*sumLanes), a)
	})
	low, index, found := s.vec(), clone(U32(0)), newLabel("found")
	VBROADCASTSD(s.fold(VMINPD, lows), low)
	var bits reg.GPVirtual
	s.eachRegister("a", func(at Mem) {
		bits = s.maskBits(s.compare(s.load(at), lessOrEqual, low, nil))
		BSFQ(bits, bits)
		JNZ(LabelRef(found))
		ADDQ(U8(s.bytes/8), index)
	})
	returnInt(clone(U32(0)))
	Label(found)
	ADDQ(bits, index)
	returnInt(index)
}

const infinityBits = 0x7ff << 52

// logs takes logs in place, of whole registers, until one has a value that is not
// positive and normal. It returns how many it took.
func (s isa) logs() {
	s.function("logs", "func(x []float64) int")
	count, stop := clone(U32(0)), newLabel("stop")
	s.eachRegister("x", func(at Mem) {
		x := s.load(at)
		usual := s.compare(s.bits(infinityBits), greater, x, s.compare(s.float(0x1p-1022), lessOrEqual, x, nil))
		CMPQ(s.maskBits(usual), U32(1<<(s.bytes/8)-1))
		JNE(LabelRef(stop))
		VMOVUPD(s.log(x), at)
		ADDQ(U8(s.bytes/8), count)
	})
	Label(stop)
	returnInt(count)
}
