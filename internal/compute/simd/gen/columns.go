package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// This file has the kernels of package simd's Dense that take a matrix.

// inners takes as many columns at a time as leave their sums in eight registers.
func (s isa) inners() {
	s.function("inners", "func(dst, a []float64, columns [][]float64)")
	dst, a, headers, left := base("dst"), base("a"), base("columns"), Load(Param("dst").Len(), GP64())
	for _, count := range []int{s.bytes / 16, 1} {
		repeat(left, count, func() {
			columns, sums := make([]reg.Register, count), make([][]reg.VecVirtual, count)
			for j := range columns {
				columns[j], sums[j] = clone(Mem{Base: headers, Disp: j * sliceBytes}), s.newSums()
			}
			s.sweep("a", len(sums[0]), func(parts []part) {
				for n, p := range parts {
					v := p.get(a)
					for j, column := range columns {
						VADDPD(s.apply(VMULPD, v, p.get(column)), sums[j][n], sums[j][n])
					}
				}
			})
			for j := range columns {
				VMOVSD(s.fold(VADDPD, sums[j]), Mem{Base: dst, Disp: 8 * j})
			}
			ADDQ(U8(8*count), dst)
			ADDQ(U8(sliceBytes*count), headers)
		})
	}
	leave()
}

// acrossColumns adds to the sum of each part a term for each value of a point and its column.
func (s isa) acrossColumns(point, columns string, parts []part, sums []reg.VecVirtual, prepare func(c Op) Op, term func(c, v Op) Op) {
	values, headers := base(point), base(columns)
	repeat(Load(Param(point).Len(), GP64()), 1, func() {
		c, column := prepare(s.broadcast64(Mem{Base: values})), clone(Mem{Base: headers})
		for n, p := range parts {
			VADDPD(term(c, p.get(column)), sums[n], sums[n])
		}
		ADDQ(U8(8), values)
		ADDQ(U8(sliceBytes), headers)
	})
}

func (s isa) combine() {
	s.function("combine", "func(dst []float64, scale float64, c []float64, columns [][]float64)")
	dst, scale := base("dst"), s.broadcast64(argument("scale"))
	s.sweep("dst", unroll, func(parts []part) {
		var sums []reg.VecVirtual
		for _, p := range parts {
			sums = append(sums, p.get(dst))
		}
		s.acrossColumns("c", "columns", parts, sums, func(c Op) Op { return s.apply(VMULPD, c, scale) }, func(c, v Op) Op { return s.apply(VMULPD, c, v) })
		for n, p := range parts {
			p.put(sums[n], dst)
		}
	})
	leave()
}

// putDistances stores the squared distances of the parts in dst, and returns them.
func (s isa) putDistances(parts []part, dst reg.Register) (sums []reg.VecVirtual) {
	for range parts {
		sums = append(sums, s.zero())
	}
	s.acrossColumns("c", "columns", parts, sums, func(c Op) Op { return c }, func(c, v Op) Op { return s.square(s.apply(VSUBPD, v, c)) })
	for n, p := range parts {
		p.put(sums[n], dst)
	}
	return sums
}

func (s isa) distances() {
	s.function("distances", "func(dst, c []float64, columns [][]float64)")
	dst := base("dst")
	s.sweep("dst", unroll, func(parts []part) { s.putDistances(parts, dst) })
	leave()
}

// substitute solves four rows at a time, for two registers of lanes, so that each
// earlier Strip is loaded once for the four.
func (s isa) substitute() {
	const stripBytes = 128
	s.function("substitute", "func(strips [][16]float64, rows [][]float64)")
	for offset := 0; offset < stripBytes; offset += 2 * s.bytes {
		headers, solved, left := base("rows"), clone(U32(0)), Load(Param("rows").Len(), GP64())
		for _, count := range []int{4, 1} {
			repeat(left, count, func() {
				strip, index, own := base("strips"), clone(U32(0)), clone(solved)
				SHLQ(U8(7), own)
				ADDQ(strip, own)
				lanes := func(from reg.Register, i, half int) Mem {
					return Mem{Base: from, Disp: i*stripBytes + offset + half*s.bytes}
				}
				rows, rests := make([]reg.Register, count), make([][2]reg.VecVirtual, count)
				for i := range rows {
					rows[i] = clone(Mem{Base: headers, Disp: i * sliceBytes})
					rests[i] = [2]reg.VecVirtual{s.load(lanes(own, i, 0)), s.load(lanes(own, i, 1))}
				}
				entry := func(i, j int) Op { return s.broadcast64(Mem{Base: rows[i], Index: index, Scale: 8, Disp: 8 * j}) }
				deduct := func(first, j int, known [2]reg.VecVirtual) {
					for i := first; i < count; i++ {
						c := entry(i, j)
						for half, rest := range rests[i] {
							VSUBPD(s.apply(VMULPD, c, known[half]), rest, rest)
						}
					}
				}
				repeat(clone(solved), 1, func() {
					deduct(0, 0, [2]reg.VecVirtual{s.load(lanes(strip, 0, 0)), s.load(lanes(strip, 0, 1))})
					ADDQ(U32(stripBytes), strip)
					INCQ(index)
				})
				for i := range rows {
					pivot := entry(i, i)
					for half, rest := range rests[i] {
						VDIVPD(pivot, rest, rest)
						VMOVUPD(rest, lanes(strip, i, half))
					}
					deduct(i+1, i, rests[i])
				}
				ADDQ(U8(count), solved)
				ADDQ(U8(count*sliceBytes), headers)
			})
		}
	}
	leave()
}
