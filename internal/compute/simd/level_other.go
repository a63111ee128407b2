//go:build !amd64

package simd

// Best returns the fastest level that this processor can run.
func Best() Level { return Go }

func (Level) kernels(int) kernels { return kernels{} }

func (Level) expVectors([]float64) int { return 0 }

func (Level) normalVectors(_, _ []float64, _ *[8]uint64, _ *[3]uint64, _ *[20]uint64) int { return 0 }

// Prefetch does nothing on this processor.
func Prefetch[T any]([]T, int, []int32) {}

var chordKernels [2][2][2]func(ends [][4][ChordLanes]int32, boxes [][2][ChordLanes]float32, queries []float32, across int, terms *float32)
