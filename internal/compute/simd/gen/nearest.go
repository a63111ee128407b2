package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vectorBytes is the size of package simd's Vector, whatever the instruction set.
const vectorBytes = 64

// nearest emits the kernels of package simd's Nearest, where they are described.
func (s isa) nearest() {
	s.scan()
	s.largest()
	s.within()
	s.keep()
	s.rank()
}

// eachPart calls emit with the offset of each register's worth of a Vector.
func (s isa) eachPart(emit func(offset int)) {
	for offset := 0; offset < vectorBytes; offset += s.bytes {
		emit(offset)
	}
}

// eachRegister emits body for each register's worth of the float64 slice name.
func (s isa) eachRegister(name string, body func(at Mem)) {
	at := base(name)
	repeat(Load(Param(name).Len(), GP64()), s.bytes/8, func() {
		body(Mem{Base: at})
		ADDQ(U8(s.bytes), at)
	})
}

// maskBits returns a mask of compare as an integer, a bit for each lane.
func (s isa) maskBits(mask Op) reg.GPVirtual {
	bits := GP64()
	if s.is512() {
		KMOVB(mask, bits.As32())
	} else {
		VMOVMSKPD(mask, bits.As32())
	}
	return bits
}

// packer appends chosen lanes of distances and of ids to two lists.
type packer struct {
	isa
	lists [2]reg.Register
	n     reg.GPVirtual
	table reg.GPVirtual // for AVX2: the permutation that packs each of the 16 masks
}

var packTable *Mem

func (s isa) newPacker(dist2, ids string) packer {
	p := packer{isa: s, lists: [2]reg.Register{base(dist2), base(ids)}, n: clone(U32(0))}
	if s.is512() {
		return p
	}
	if packTable == nil {
		packTable = new(GLOBL("pack", RODATA|NOPTR))
		for mask := range 16 {
			var from []int
			for lane := range 4 {
				if mask>>lane&1 == 1 {
					from = append(from, lane)
				}
			}
			for to, lane := range append(from, 0, 0, 0, 0)[:4] {
				DATA(32*mask+8*to, U64((2*lane+1)<<32|2*lane))
			}
		}
	}
	p.table = GP64()
	LEAQ(*packTable, p.table)
	return p
}

// pack writes a whole register to each list, and moves past the lanes in mask.
func (p packer) pack(mask Op, dist2, ids reg.VecVirtual) {
	bits := p.maskBits(mask)
	var order reg.VecVirtual
	if !p.is512() {
		row := clone(bits)
		SHLQ(U8(5), row)
		order = p.load(Mem{Base: p.table, Index: row, Scale: 1})
	}
	for i, v := range []reg.VecVirtual{dist2, ids} {
		if p.is512() {
			VCOMPRESSPD(v, mask, v)
		} else {
			VPERMPS(v, order, v)
		}
		VMOVUPD(v, Mem{Base: p.lists[i], Index: p.n, Scale: 8})
	}
	POPCNTQ(bits, bits)
	ADDQ(bits, p.n)
}

func returnInt(n reg.Register) {
	Store(n, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

func (s isa) scan() {
	s.function("scan", "func(dist2 []float64, kept []int64, blocks []float64, ids []int64, x []float64, floor, reach float64) int")
	out, block, ids := s.newPacker("dist2", "kept"), base("blocks"), base("ids")
	floor, reach := s.broadcast64(argument("floor")), s.broadcast64(argument("reach"))
	left, stride := Load(Param("ids").Len(), GP64()), Load(Param("x").Len(), GP64())
	SHLQ(U8(6), stride)
	// Several blocks at a time hide the latency of each one's additions.
	for _, blocks := range []int{unroll, 1} {
		repeat(left, 8*blocks, func() {
			for _, sum := range s.blockDistances(block, stride, blocks) {
				out.pack(s.compare(sum, greater, floor, s.compare(sum, lessOrEqual, reach, nil)), sum, s.load(Mem{Base: ids}))
				ADDQ(U8(s.bytes), ids)
			}
			LEAQ(Mem{Base: block, Index: stride, Scale: uint8(blocks)}, block)
		})
	}
	returnInt(out.n)
}

// blockDistances returns the squared distances from x to the points of up to four blocks.
func (s isa) blockDistances(first, stride reg.Register, blocks int) []reg.VecVirtual {
	parts := vectorBytes / s.bytes
	sums := make([]reg.VecVirtual, blocks*parts)
	for n := range sums {
		sums[n] = s.vec()
		VXORPD(sums[n], sums[n], sums[n])
	}
	x, pairs := base("x"), []reg.GPVirtual{clone(first)}
	if blocks > 2 {
		pairs = append(pairs, GP64())
		LEAQ(Mem{Base: first, Index: stride, Scale: 2}, pairs[1])
	}
	repeat(Load(Param("x").Len(), GP64()), 1, func() {
		v := s.broadcast64(Mem{Base: x})
		for n, sum := range sums {
			at := Mem{Base: pairs[n/parts/2], Disp: n % parts * s.bytes}
			if n/parts%2 == 1 {
				at.Index, at.Scale = stride, 1
			}
			d := s.apply(VSUBPD, v, at)
			VADDPD(s.apply(VMULPD, d, d), sum, sum)
		}
		ADDQ(U8(8), x)
		for _, row := range pairs {
			ADDQ(U8(vectorBytes), row)
		}
	})
	return sums
}

func (s isa) largest() {
	s.function("largest", "func(dist2 []float64) float64")
	most := s.zero()
	// The maximum of NaN and a number is the operand written first.
	s.eachRegister("dist2", func(at Mem) { VMAXPD(most, s.load(at), most) })
	other := s.vec()
	if s.is512() {
		VEXTRACTF64X4(U8(1), most, other.AsY())
		VMAXPD(other, most, most)
		VEXTRACTF32X4(U8(1), most, other.AsX())
	} else {
		VEXTRACTF128(U8(1), most, other.AsX())
	}
	VMAXPD(other, most, most)
	VPERMILPD(U8(1), most, other)
	VMAXPD(other, most, most)
	result, err := ReturnIndex(0).Resolve()
	if err != nil {
		panic(err)
	}
	VMOVSD(most.AsX(), result.Addr)
	VZEROUPPER()
	RET()
}

func (s isa) within() {
	s.function("within", "func(dist2 []float64, reach float64) int")
	n, reach := clone(U32(0)), s.broadcast64(argument("reach"))
	s.eachRegister("dist2", func(at Mem) {
		bits := s.maskBits(s.compare(s.load(at), lessOrEqual, reach, nil))
		POPCNTQ(bits, bits)
		ADDQ(bits, n)
	})
	returnInt(n)
}

func (s isa) keep() {
	s.function("keep", "func(dist2 []float64, ids []int64, reach float64) int")
	out, ids, reach := s.newPacker("dist2", "ids"), base("ids"), s.broadcast64(argument("reach"))
	s.eachRegister("dist2", func(at Mem) {
		v := s.load(at)
		out.pack(s.compare(v, lessOrEqual, reach, nil), v, s.load(Mem{Base: ids}))
		ADDQ(U8(s.bytes), ids)
	})
	returnInt(out.n)
}

func (s isa) rank() {
	s.function("rank", "func(ranks []int64, dist2 []float64)")
	ranks, one := base("ranks"), s.bits(1)
	s.eachRegister("dist2", func(at Mem) {
		v, others := s.load(at), base("dist2")
		less := []reg.VecVirtual{s.zero(), s.zero()}
		repeat(Load(Param("dist2").Len(), GP64()), 8, func() {
			for i := range 8 {
				mask, total := s.compare(v, greater, s.broadcast64(Mem{Base: others, Disp: 8 * i}), nil), less[i%2]
				if s.is512() {
					VPADDQ(one, total, mask, total)
				} else {
					s.tally(mask, total, s.bits(1))
				}
			}
			ADDQ(U8(vectorBytes), others)
		})
		VMOVUPD(s.apply(VPADDQ, less[0], less[1]), Mem{Base: ranks})
		ADDQ(U8(s.bytes), ranks)
	})
	VZEROUPPER()
	RET()
}
