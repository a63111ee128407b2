// Command gen writes the assembly of package simd. Each kernel is described
// once, and emitted for AVX2 and for AVX-512. The pair kernels take any
// dimension, and have forms that are unrolled for one, two and three.
//
// As in Go assembly, the destination of an instruction is its last operand.
package main

import (
	. "github.com/mmcloughlin/avo/build"
)

func main() {
	for _, set := range []isa{{name: "AVX2", bytes: 32}, {name: "AVX512", bytes: 64}} {
		set.count()
		set.sift()
		set.sum()
		set.single()
		set.normals()
		set.exp()
		set.nearest()
		set.algebra()
		set.dense()

		for set.dim = range 2 { // coordinates across the columns: any number, and one
			set.chords("outerChords", false)
			set.chords("chords", true)
		}

		for set.dim = 1; set.dim <= 3; set.dim++ {
			set.count()
			set.sumFixed()
			set.single()
		}
		set.dim = 3
		set.sift()
	}
	isa{name: "AVX512", bytes: 64, dim: 2}.sumRoughPeers()
	prefetch()
	Generate()
}
