package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa hides the differences between the two instruction sets.
type isa struct {
	name  string
	bytes int // in a vector
	dim   int // the dimension that a kernel is unrolled for, or 0
}

func (s isa) is512() bool { return s.bytes == 64 }

// function starts a kernel.
func (s isa) function(name, signature string) {
	if s.dim > 0 {
		name += fmt.Sprintf("%dD", s.dim)
	}
	TEXT(name+s.name, NOSPLIT, signature)
	Pragma("noescape")
}

func (s isa) vec() reg.VecVirtual {
	if s.is512() {
		return ZMM()
	}
	return YMM()
}

// apply emits a two-input instruction into a new register. For subtraction and
// division the result is a − b and a / b.
func (s isa) apply(instruction func(...Op), a, b Op) reg.VecVirtual {
	dst := s.vec()
	instruction(b, a, dst)
	return dst
}

func (s isa) load(m Mem) reg.VecVirtual {
	v := s.vec()
	VMOVUPD(m, v)
	return v
}

func (s isa) zero() reg.VecVirtual { return s.bits(0) }

func (s isa) broadcast64(m Mem) reg.VecVirtual {
	v := s.vec()
	VBROADCASTSD(m, v)
	return v
}

func (s isa) broadcast32(m Mem) reg.VecVirtual {
	v := s.vec()
	VBROADCASTSS(m, v)
	return v
}

// minus64 returns v − m, for the one float64 at m.
func (s isa) minus64(v Op, m Mem) reg.VecVirtual {
	if s.is512() {
		return s.apply(VSUBPD_BCST, v, m)
	}
	return s.apply(VSUBPD, v, s.broadcast64(m))
}

var constants = map[uint64]Mem{}

// constant returns the address of 64 bits of data.
func constant(bits uint64) Mem {
	if _, ok := constants[bits]; !ok {
		constants[bits] = ConstData(fmt.Sprintf("c%016x", bits), U64(bits))
	}
	return constants[bits]
}

// bits returns a new register with the same 64 bits in every lane.
func (s isa) bits(bits uint64) reg.VecVirtual { return s.broadcast64(constant(bits)) }

func (s isa) float(x float64) reg.VecVirtual { return s.bits(math.Float64bits(x)) }

// The predicates of VCMPPD. NaN fails both.
const (
	lessOrEqual = U8(0x12)
	greater     = U8(0x1e)
)

// compare returns the mask of the lanes where a and b meet the predicate. If
// within is not nil, lanes outside it are left out.
func (s isa) compare(a Op, predicate U8, b, within Op) Op {
	if s.is512() {
		mask := K()
		if within == nil {
			VCMPPD(predicate, b, a, mask)
		} else {
			VCMPPD(predicate, b, a, within, mask)
		}
		return mask
	}
	mask := s.vec()
	VCMPPD(predicate, b, a, mask)
	if within != nil {
		VANDPD(within, mask, mask)
	}
	return mask
}

// tally adds 1 to the 64-bit lanes of counts that are in mask, given a vector of ones.
func (s isa) tally(mask, counts, one Op) {
	if s.is512() {
		VPADDQ(one, counts, mask, counts)
	} else {
		VPSUBQ(mask, counts, counts)
	}
}

// signs returns the sign bits of the 32-bit lanes of v.
func (s isa) signs(v Op) reg.GPVirtual {
	bits := GP64()
	if s.is512() {
		mask := K()
		VPMOVD2M(v, mask)
		KMOVW(mask, bits.As32())
	} else {
		VMOVMSKPS(v, bits.As32())
	}
	return bits
}
