//go:build !amd64

package simd

// Nearest returns the level's search kernels.
func (Level) Nearest() Nearest { return nearestGo() }

// Algebra returns the level's kernels of linear algebra.
func (Level) Algebra() Algebra { return algebraGo() }

// Dense returns the level's kernels for slices.
func (Level) Dense() Dense { return denseGo() }
