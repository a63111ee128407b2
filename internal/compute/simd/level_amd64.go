package simd

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Best returns the fastest level that this processor can run.
func Best() Level {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Go
	case !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ || !cpu.X86.HasAVX512BW || !cpu.X86.HasAVX512VL:
		return AVX2
	}
	return AVX512
}

func (l Level) kernels(dim int) kernels {
	if l == Go {
		return kernels{}
	}
	return pairKernels[l-AVX2][min(dim, 4)-1]
}

// pairKernels is by level from AVX2 on, and by dimension: 1, 2, 3 and more.
var pairKernels = [2][4]kernels{{
	{lanes: 4, count: count1DAVX2, sum: sum1DAVX2, single: single1DAVX2},
	{lanes: 4, count: count2DAVX2, sum: sum2DAVX2, single: single2DAVX2},
	{lanes: 4, count: count3DAVX2, sift: sift3DAVX2, sum: sum3DAVX2, single: single3DAVX2},
	{lanes: 4, count: countAVX2, sift: siftAVX2, sum: sumAVX2, single: singleAVX2},
}, {
	{lanes: 8, count: count1DAVX512, sum: sum1DAVX512, single: single1DAVX512},
	{lanes: 8, count: count2DAVX512, sum: sum2DAVX512, sumRoughPeers: sumRoughPeers2DAVX512, single: single2DAVX512},
	{lanes: 8, count: count3DAVX512, sift: sift3DAVX512, sum: sum3DAVX512, single: single3DAVX512},
	{lanes: 8, count: countAVX512, sift: siftAVX512, sum: sumAVX512, single: singleAVX512},
}}

// The next two call their kernels directly, so that the arguments can stay on
// the stack. They do whole vectors, and return how many values that was.

func (l Level) expVectors(x []float64) int {
	switch l {
	case AVX2:
		expAVX2(x)
		return len(x) &^ 3
	case AVX512:
		expAVX512(x)
		return len(x) &^ 7
	}
	return 0
}

func (l Level) normalVectors(x, y []float64, particles *[8]uint64, counter *[3]uint64, keys *[20]uint64) int {
	switch l {
	case AVX2:
		normalsAVX2(x, y, particles, counter, keys)
		return len(x) &^ 3
	case AVX512:
		normalsAVX512(x, y, particles, counter, keys)
		return len(x) &^ 7
	}
	return 0
}

// Prefetch starts some rows of a table on their way to the cache.
func Prefetch[T any](table []T, width int, rows []int32) {
	prefetch((*byte)(unsafe.Pointer(&table[0])), width*int(unsafe.Sizeof(table[0])), rows)
}

// chordKernels is by level from AVX2 on, by whether there is one coordinate across, and by inner.
var chordKernels = [2][2][2]func(ends [][4][ChordLanes]int32, boxes [][2][ChordLanes]float32, queries []float32, across int, terms *float32){
	{{outerChordsAVX2, chordsAVX2}, {outerChords1DAVX2, chords1DAVX2}},
	{{outerChordsAVX512, chordsAVX512}, {outerChords1DAVX512, chords1DAVX512}},
}
