package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Each kernel here makes one pass, so that its divisions overlap its loads.

func (s isa) bumps() {
	s.function("bumps", "func(dst, pulls, c []float64, columns [][]float64, weights []float64, rate float64) float64")
	dst, pulls, weights := base("dst"), base("pulls"), base("weights")
	sums, rate, one := s.newSums(), s.broadcast64(argument("rate")), s.float(1)
	s.sweep("dst", unroll, func(parts []part) {
		for n, dist := range s.putDistances(parts, dst) {
			first := s.apply(VDIVPD, one, s.apply(VADDPD, s.apply(VMULPD, dist, rate), one))
			bump := s.apply(VMULPD, s.square(s.square(first)), parts[n].get(weights))
			VADDPD(bump, sums[n%len(sums)], sums[n%len(sums)])
			parts[n].put(s.apply(VMULPD, bump, first), pulls)
		}
	})
	returnFloat(s.fold(VADDPD, sums))
}

func (s isa) ridges() {
	s.function("ridges", "func(shares, pulls, c []float64, columns [][]float64, x []float64, knots [][]float64, weights []float64, rate float64) float64")
	dst, pulls, weights := base("shares"), base("pulls"), base("weights")
	sums, rate, one := s.newSums(), s.broadcast64(argument("rate")), s.float(1)
	s.sweep("shares", unroll, func(parts []part) {
		var lines []reg.VecVirtual
		for n, dist := range s.putDistances(parts, pulls) { // b waits in pulls, as AVX2 has too few registers
			parts[n].put(s.apply(VDIVPD, one, s.apply(VADDPD, s.apply(VMULPD, dist, rate), one)), pulls)
		}
		for range parts {
			lines = append(lines, s.zero())
		}
		s.acrossColumns("x", "knots", parts, lines, func(c Op) Op { return c }, func(c, v Op) Op { return s.apply(VMULPD, c, v) })
		for n, p := range parts {
			first, line := p.get(pulls), s.apply(VADDPD, lines[n], one)
			share := s.apply(VMULPD, s.apply(VMULPD, s.square(s.square(first)), p.get(weights)), line)
			p.put(share, dst)
			term := s.apply(VMULPD, share, line)
			VADDPD(term, sums[n%len(sums)], sums[n%len(sums)])
			p.put(s.apply(VMULPD, term, first), pulls)
		}
	})
	returnFloat(s.fold(VADDPD, sums))
}
