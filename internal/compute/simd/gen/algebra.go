package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// algebra emits the kernels of package simd's Algebra, where they are described.
// None fuses a multiplication with an addition.
func (s isa) algebra() {
	s.elementwise("multiply", "dst, a, b [][8]float64", []string{"a", "b", "dst"}, func(_ reg.VecVirtual, at []Mem) {
		VMOVUPD(s.apply(VMULPD, s.load(at[0]), at[1]), at[2])
	})
	s.elementwise("scale", "dst, a [][8]float64, by *[8]float64", []string{"a", "dst"}, func(by reg.VecVirtual, at []Mem) {
		VMOVUPD(s.apply(VMULPD, by, at[0]), at[1])
	})
	s.elementwise("addScaled", "dst, a [][8]float64, by *[8]float64", []string{"a", "dst"}, func(by reg.VecVirtual, at []Mem) {
		VMOVUPD(s.apply(VADDPD, s.apply(VMULPD, by, at[0]), at[1]), at[1])
	})
	s.elementwise("falloff", "dst, a [][8]float64, by *[8]float64, soft float64", []string{"a", "dst"}, func(by reg.VecVirtual, at []Mem) {
		r := s.vec()
		VSQRTPD(at[0], r)
		r = s.apply(VADDPD, s.apply(VMULPD, r, by), s.broadcast64(argument("soft")))
		VMOVUPD(s.apply(VDIVPD, s.float(1), r), at[1])
	})
	s.dot()
	s.tile()
}

// elementwise emits a kernel that runs body down the slices named, for the length
// of the first. Where there are two slices, body is given the lanes of *by.
func (s isa) elementwise(name, parameters string, slices []string, body func(by reg.VecVirtual, at []Mem)) {
	s.function(name, "func("+parameters+")")
	by := map[int]reg.VecVirtual{}
	if len(slices) == 2 {
		pointer := Load(Param("by"), GP64())
		s.eachPart(func(offset int) { by[offset] = s.load(Mem{Base: pointer, Disp: offset}) })
	}
	s.eachVector(slices, func(offset int, at []Mem) { body(by[offset], at) })
	VZEROUPPER()
	RET()
}

// eachVector emits body for each part of each Vector of the slices named.
func (s isa) eachVector(slices []string, body func(offset int, at []Mem)) {
	var cursors []reg.Register
	for _, name := range slices {
		cursors = append(cursors, base(name))
	}
	repeat(Load(Param(slices[0]).Len(), GP64()), 1, func() {
		s.eachPart(func(offset int) {
			var at []Mem
			for _, c := range cursors {
				at = append(at, Mem{Base: c, Disp: offset})
			}
			body(offset, at)
		})
		for _, c := range cursors {
			ADDQ(U8(vectorBytes), c)
		}
	})
}

func (s isa) dot() {
	s.function("dot", "func(sum *[8]float64, a, b [][8]float64)")
	sums := map[int]reg.VecVirtual{}
	s.eachPart(func(offset int) { sums[offset] = s.zero() })
	s.eachVector([]string{"a", "b"}, func(offset int, at []Mem) {
		VADDPD(s.apply(VMULPD, s.load(at[0]), at[1]), sums[offset], sums[offset])
	})
	sum := Load(Param("sum"), GP64())
	s.eachPart(func(offset int) { VMOVUPD(sums[offset], Mem{Base: sum, Disp: offset}) })
	VZEROUPPER()
	RET()
}

// tile holds its 4×4 sums in registers: all at once with AVX-512, and two rows
// of half the lanes at a time with AVX2.
func (s isa) tile() {
	s.function("tile", "func(c [][8]float64, row int, a, b [][8]float64, across, down, depth int)")
	inBytes := func(name string) reg.GPVirtual {
		r := clone(argument(name))
		SHLQ(U8(6), r)
		return r
	}
	// Four strided rows are reached from a base, a stride and three times the stride.
	strided := func(name string) func(from reg.Register, i, offset int) Mem {
		stride, triple := inBytes(name), GP64()
		LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, triple)
		return func(from reg.Register, i, offset int) Mem {
			m := []Mem{{}, {Index: stride, Scale: 1}, {Index: stride, Scale: 2}, {Index: triple, Scale: 1}}[i]
			m.Base, m.Disp = from, offset
			return m
		}
	}
	c, down, inC, inTerms := base("c"), inBytes("down"), strided("row"), strided("across")
	rows := s.bytes / 16
	s.eachPart(func(offset int) {
		for first := 0; first < 4; first += rows {
			sums := make([]reg.VecVirtual, 4*rows)
			for n := range sums {
				sums[n] = s.load(inC(c, first+n/4, offset+n%4*vectorBytes))
			}
			a, b := base("a"), base("b")
			repeat(clone(argument("depth")), 1, func() {
				left := make([]reg.VecVirtual, rows)
				for i := range left {
					left[i] = s.load(inTerms(a, first+i, offset))
				}
				for j := range 4 {
					right := s.load(inTerms(b, j, offset))
					for i := range left {
						VADDPD(s.apply(VMULPD, left[i], right), sums[4*i+j], sums[4*i+j])
					}
				}
				ADDQ(down, a)
				ADDQ(down, b)
			})
			for n, sum := range sums {
				VMOVUPD(sum, inC(c, first+n/4, offset+n%4*vectorBytes))
			}
		}
	})
	VZEROUPPER()
	RET()
}
