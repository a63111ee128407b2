package simd

import "github.com/cenlmc/cenlmc/internal/base/num"

// ChordLanes is the number of boxes in a group.
const ChordLanes = 16

// Chords says where the balls of radius 1 about some queries meet columns in space. A
// column is a box in all coordinates but the last, and endless along that one.
type Chords struct {
	Boxes   [][2][ChordLanes]float32 // for each group, the lower and upper ends of each coordinate across
	Queries []float32                // a row of Across + 1 coordinates for each
	Across  int                      // at least 1

	ChordTerms
}

// ChordTerms is read by the kernels as seven numbers, in this order.
type ChordTerms struct {
	// The squared radii, with room for rounding, of the outer ball and of the inner one.
	Outer2, Inner2 float32

	// A coordinate along the columns is brought within Least and Most, and becomes a step:
	// the whole part of Scale times it, plus Down or Up, which is not negative.
	Least, Most, Scale, Down, Up float32
}

// ChordError bounds the relative error of a half-chord, beyond that of rounding.
const ChordError = 0x1p-11

// Chords sets four steps for each column of as many groups as ends has: from where, with
// Down, to where, with Up, some outer ball meets it; and, if inner is set, from where,
// with Up, to where, with Down, it lies within every inner ball. The Go level has no such kernel.
func (l Level) Chords(ends [][4][ChordLanes]int32, c *Chords, inner bool) {
	chordKernels[l-AVX2][num.OneIf(c.Across == 1)][num.OneIf(inner)](ends, c.Boxes, c.Queries, c.Across, &c.Outer2)
}
