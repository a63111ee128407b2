package noise

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Purpose separates the uses of randomness within one step and particle.
// The values are part of what a seed means, and never change.
type Purpose uint32

// The purposes. A method that needs more numbers them from MethodBase.
const (
	Langevin   Purpose = 0 // ξ of the update from this step to the next
	Start      Purpose = 1 // the starting law; the step counts redraws
	Accept     Purpose = 2 // MALA's uniform
	Audit      Purpose = 3 // which ensemble forces are audited
	Scatter    Purpose = 4 // what a given starting point leaves open
	MethodBase Purpose = 16
)

// Stream is the sequence of blocks Philox(particle, step, block, purpose; seed)
// for block = 0, 1, …. Every call starts on a fresh block. *Stream is a
// math/rand/v2 Source.
type Stream struct {
	seed                  uint64
	particle, step, block uint32
	purpose               Purpose
}

// New returns the stream of one particle at one step.
func New(seed uint64, step, particle int, purpose Purpose) Stream {
	return Stream{seed: seed, particle: uint32(particle), step: uint32(step), purpose: purpose}
}

func (s *Stream) next() (a, b uint64) {
	r0, r1, r2, r3 := Philox(s.particle, s.step, s.block, uint32(s.purpose), s.seed)
	s.block++
	return uint64(r1)<<32 | uint64(r0), uint64(r3)<<32 | uint64(r2)
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	a, _ := s.next()
	return a
}

// Float64 returns a uniform number strictly between 0 and 1.
func (s *Stream) Float64() float64 { return Uniform(s.Uint64()) }

// Normals fills dst with standard normals, two from each block.
func (s *Stream) Normals(dst []float64) {
	for ; len(dst) >= 2; dst = dst[2:] {
		dst[0], dst[1] = NormalPair(s.next())
	}
	if len(dst) == 1 {
		dst[0], _ = NormalPair(s.next())
	}
}

// Uniform maps the top 52 bits of a word to the middle of one of 2⁵² equal
// parts of (0, 1).
func Uniform(bits uint64) float64 {
	return math.Float64frombits(0x3ff<<52|bits>>12) - (1 - 0x1p-53)
}

// NormalPair maps two random words to two independent standard normals, by the
// Box–Muller transform. Their radius reaches 8.57.
func NormalPair(a, b uint64) (x, y float64) {
	r := math.Sqrt(-2 * portable.Log(Uniform(a)))
	sin, cos := portable.SinCos(b)
	return float64(r * cos), float64(r * sin)
}
