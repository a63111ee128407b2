package simd

import (
	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Exp replaces each x with portable.Exp(x).
func (l Level) Exp(x []float64) {
	for i := l.expVectors(x); i < len(x); i++ {
		x[i] = portable.Exp(x[i])
	}
}

// Normals sets x[i] and y[i] to coordinates 2·block and 2·block + 1 of the
// Langevin noise of particle first + i.
func (l Level) Normals(x, y []float64, seed uint64, step, first, block int) {
	y = y[:len(x)]
	var particles [8]uint64
	for lane := range particles {
		particles[lane] = uint64(first + lane)
	}
	var keys [20]uint64
	for round := range uint64(10) {
		keys[2*round], keys[2*round+1] = seed+round*0x9E3779B9, seed>>32+round*0xBB67AE85
	}
	counter := [3]uint64{uint64(step), uint64(block), uint64(noise.Langevin)}
	for i := l.normalVectors(x, y, &particles, &counter, &keys); i < len(x); i++ {
		r0, r1, r2, r3 := noise.Philox(uint32(first+i), uint32(step), uint32(block), uint32(noise.Langevin), seed)
		x[i], y[i] = noise.NormalPair(uint64(r1)<<32|uint64(r0), uint64(r3)<<32|uint64(r2))
	}
}
