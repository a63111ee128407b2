// Package lsq solves small least-squares problems several at a time, one in
// each lane of a vector.
//
// It forms the normal equations and factors them as LDLᵀ, in tiles of 4×4. Each
// entry still receives its terms in the order of the textbook loops, so the
// results are those loops', to the bit.
package lsq

import (
	"unsafe"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

const tile = 4

// Batch holds a matrix A in each lane, and finds the z that ends in 1 and makes
// |A·z| least. A lane that is singular, or was never filled, gives meaningless
// numbers and does not disturb the others.
type Batch struct {
	Z      []simd.Vector
	Misfit simd.Vector // |A·z|²
	Pivot  simd.Vector // the least pivot of the equations scaled to a unit diagonal, or NaN

	kernels      simd.Algebra
	rows, width  int // of A
	stride, side int // the distance between columns of A, and the width in whole tiles

	memory   []simd.Vector
	a        []simd.Vector // by columns
	upper    []simd.Vector // AᵀA, and then D·Lᵀ, by rows
	factor   []simd.Vector // −Lᵀ, by rows
	diagonal []simd.Vector // of AᵀA, for the rows of one tile
	errors   []simd.Vector // A·z
}

// NewBatch returns a Batch with no matrix yet.
func NewBatch(level simd.Level) *Batch { return &Batch{kernels: level.Algebra()} }

// Bytes returns about how much memory a Batch needs for matrices of this size.
func Bytes(rows, width int) int64 {
	return int64(unsafe.Sizeof(simd.Vector{})) * int64(width+tile) * int64(rows+2*width+4*tile)
}

// Resize sets the size of A, and leaves its entries undefined.
func (b *Batch) Resize(rows, width int) {
	if rows == b.rows && width == b.width {
		return
	}
	// An odd stride spreads the columns over the sets of the cache.
	b.rows, b.width, b.stride, b.side = rows, width, rows|1, (width+tile-1)/tile*tile
	square := b.side * b.side
	size := b.side*b.stride + 2*square + tile + rows + width
	b.memory = num.Resize(b.memory, size)
	clear(b.memory)
	free := b.memory
	take := func(n int) (part []simd.Vector) {
		part, free = free[:n:n], free[n:]
		return part
	}
	b.a, b.upper, b.factor = take(b.side*b.stride), take(square), take(square)
	b.diagonal, b.errors, b.Z = take(tile), take(rows), take(width)
}

// Column returns a column of A, for the caller to fill.
func (b *Batch) Column(j int) []simd.Vector { return b.a[j*b.stride:][:b.rows] }

// Solve sets Z, Misfit and Pivot.
func (b *Batch) Solve() {
	unknowns, k := b.width-1, &b.kernels
	ones := simd.Vector{1, 1, 1, 1, 1, 1, 1, 1}
	b.Pivot, b.Z[unknowns] = ones, ones
	for top := 0; top < unknowns; top += tile {
		b.reduce(top)
		for m := top; m < min(top+tile, unknowns); m++ {
			b.eliminate(top, m)
		}
	}
	for m := unknowns - 1; m >= 0; m-- {
		k.Dot(&b.Z[m], b.tail(b.factor, m, m+1), b.Z[m+1:])
	}
	clear(b.errors)
	for j := range b.width {
		k.AddScaled(b.errors, b.Column(j), &b.Z[j])
	}
	k.Dot(&b.Misfit, b.errors, b.errors)
}

// tail returns a row of upper or factor, from a column on.
func (b *Batch) tail(matrix []simd.Vector, row, from int) []simd.Vector {
	return matrix[row*b.side+from : row*b.side+b.width]
}

// reduce forms the rows of AᵀA from top, one tile deep, less what the rows above take.
func (b *Batch) reduce(top int) {
	for row := top; row < top+tile; row++ {
		clear(b.upper[row*b.side+top : (row+1)*b.side])
	}
	for left := top; left < b.side; left += tile {
		c := b.upper[top*b.side+left:]
		b.kernels.Tile(c, b.side, b.a[top*b.stride:], b.a[left*b.stride:], b.stride, 1, b.rows)
		for i := 0; left == top && i < tile; i++ {
			b.diagonal[i] = c[i*b.side+i]
		}
		if top > 0 {
			b.kernels.Tile(c, b.side, b.factor[top:], b.upper[left:], 1, b.side, top)
		}
	}
}

// eliminate finishes row m, which is in the tile that starts at top.
func (b *Batch) eliminate(top, m int) {
	row := b.tail(b.upper, m, m)
	for above := top; above < m; above++ {
		b.kernels.AddScaled(row, b.tail(b.upper, above, m), &b.factor[above*b.side+m])
	}
	scale, diagonal := &b.factor[m*b.side+m], &b.diagonal[m-top]
	for lane, d := range &row[0] {
		b.Pivot[lane] = min(b.Pivot[lane], d/diagonal[lane])
		scale[lane] = -1 / d
	}
	b.kernels.Scale(b.tail(b.factor, m, m+1), row[1:], scale)
}
