package linalg

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// LeastPivot is the share of its variance that a coordinate keeps when the
// others seem to fix it. Less than this is rounding error.
const LeastPivot = 1e-14

// Batch is the number of vectors that SolveAll solves for the price of one.
const Batch = len(simd.Strip{})

// Cholesky factors a symmetric matrix. It raises the pivots that are too small,
// so the factor always has an inverse.
func (t Triangle) Cholesky() Triangle {
	l := NewTriangle(len(t))
	for k, row := range l {
		copy(row, t[k])
	}
	l.Decompose()
	return l
}

// Decompose replaces a symmetric matrix by its Cholesky factor.
func (t Triangle) Decompose() {
	strips, known := make([]simd.Strip, max(len(t)-1, 0)/Batch*Batch), make([]float64, Batch)
	for first := 0; first < len(t); first += Batch {
		block := t[first:min(first+Batch, len(t))]
		t[:first].solveBatch(block, strips)
		for k, row := range block {
			own, least := row[first:], max(LeastPivot*row[first+k], 1e-100)
			if first > 0 {
				Dots(known[:k+1], row[:first], block)
				AddScaled(own, -1, known)
			}
			for j, earlier := range block[:k] {
				own[j] = (own[j] - shortDot(own[:j], earlier[first:])) / earlier[first+j]
			}
			own[k] = math.Sqrt(max(own[k]-shortDot(own[:k], own), least))
		}
	}
}

// SolveAll is Solve for many vectors. The result for one does not depend on the others.
func (t Triangle) SolveAll(vectors [][]float64) {
	strips := make([]simd.Strip, len(t))
	for first := 0; first < len(vectors); first += Batch {
		t.solveBatch(vectors[first:min(first+Batch, len(vectors))], strips)
	}
}

// solveBatch solves for the start of up to Batch vectors, with strips to work in.
func (t Triangle) solveBatch(vectors [][]float64, strips []simd.Strip) {
	if strips = strips[:len(t)]; len(vectors) < Batch {
		clear(strips)
	}
	for k, row := range t {
		_ = row[k]
		strip := strips[k][:len(vectors)]
		for lane, v := range vectors {
			strip[lane] = v[k]
		}
	}
	kernels.Substitute(strips, t)
	for k := range strips {
		strip := strips[k][:len(vectors)]
		for lane, v := range vectors {
			v[k] = strip[lane]
		}
	}
}
