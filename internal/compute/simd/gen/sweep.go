package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	sumLanes   = 16 // partial sums, as in package simd
	widestStep = 32 // values in a step of a sweep
	sliceBytes = 24 // in the header of a slice
)

// part is one register's worth of a step along slices of float64.
type part struct {
	isa
	index reg.Register // of the step's first value
	disp  int
	mask  func() Op // of the lanes that are in the slices, or nil for all
}

func (p part) in(slice reg.Register) Mem {
	return Mem{Base: slice, Index: p.index, Scale: 8, Disp: p.disp}
}

// get loads the part of a slice. Lanes past the end are zero.
func (p part) get(slice reg.Register) reg.VecVirtual {
	v := p.vec()
	switch {
	case p.mask == nil:
		VMOVUPD(p.in(slice), v)
	case p.is512():
		VMOVUPD_Z(p.in(slice), p.mask(), v)
	default:
		VMASKMOVPD(p.in(slice), p.mask(), v)
	}
	return v
}

func (p part) put(v Op, slice reg.Register) {
	switch {
	case p.mask == nil:
		VMOVUPD(v, p.in(slice))
	case p.is512():
		VMOVUPD(v, p.mask(), p.in(slice))
	default:
		VMASKMOVPD(v, p.mask(), p.in(slice))
	}
}

var edgeTable *Mem

// edge returns the address of n lanes of ones, which zeros follow.
func edge(n reg.Register) reg.Register {
	if edgeTable == nil {
		edgeTable = new(GLOBL("edge", RODATA|NOPTR))
		for i := range widestStep {
			DATA(8*i, U64(math.MaxUint64))
		}
		DATA(8*(2*widestStep-1), U64(0))
	}
	at, back := GP64(), clone(n)
	LEAQ(*edgeTable, at)
	NEGQ(back)
	LEAQ(Mem{Base: at, Index: back, Scale: 8, Disp: 8 * widestStep}, at)
	return at
}

// sweep emits body for each step of so many registers along the slice name, and
// once more, with masks, for what is left.
func (s isa) sweep(name string, registers int, body func(parts []part)) {
	index, left, done := clone(U32(0)), Load(Param(name).Len(), GP64()), newLabel("swept")
	parts, step := make([]part, registers), registers*s.bytes/8
	for n := range parts {
		parts[n] = part{isa: s, index: index, disp: n * s.bytes}
	}
	repeat(left, step, func() {
		body(parts)
		ADDQ(U8(step), index)
	})
	JZ(LabelRef(done))
	ones := edge(left)
	for n := range parts {
		lanes := Mem{Base: ones, Disp: n * s.bytes}
		if parts[n].mask = func() Op { return s.load(lanes) }; s.is512() {
			mask := K()
			VPMOVQ2M(s.load(lanes), mask)
			parts[n].mask = func() Op { return mask }
		}
	}
	body(parts)
	Label(done)
}

// newSums returns sumLanes zeros.
func (s isa) newSums() (sums []reg.VecVirtual) {
	for range sumLanes * 8 / s.bytes {
		sums = append(sums, s.zero())
	}
	return sums
}

// fold joins the upper half of the lanes to the lower until one is left, and returns it.
func (s isa) fold(join func(...Op), v []reg.VecVirtual) Op {
	for ; len(v) > 1; v = v[:len(v)/2] {
		for n, upper := range v[len(v)/2:] {
			join(upper, v[n], v[n])
		}
	}
	all, upper := v[0], s.vec()
	if s.is512() {
		VEXTRACTF64X4(U8(1), all, upper.AsY())
		join(upper.AsY(), all.AsY(), all.AsY())
	}
	VEXTRACTF128(U8(1), all.AsY(), upper.AsX())
	join(upper.AsX(), all.AsX(), all.AsX())
	VPERMILPD(U8(1), all.AsX(), upper.AsX())
	join(upper.AsX(), all.AsX(), all.AsX())
	return all.AsX()
}

func returnFloat(v Op) {
	VMOVSD(v, address(ReturnIndex(0)))
	leave()
}

func leave() {
	VZEROUPPER()
	RET()
}
