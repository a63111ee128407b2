package cpu

import (
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
)

// moveBatch is how many particles get their noise at a time.
const moveBatch = 256

func (t *tuned) Advance(index []int32, force []float64, next *ensemble.State) error {
	if !t.Pairs && len(index) != t.N {
		return fmt.Errorf("cpu: %d of %d particles have a force, and there are no ensemble forces", len(index), t.N)
	}
	parallel.For(t.Threads, t.N, 2*moveBatch, func(_, lo, hi int) {
		all := force
		if len(index) != t.N {
			all = t.force
			t.mergeForces(index, force, lo, hi)
		}
		for ; lo < hi; lo += moveBatch {
			t.move(next, all, lo, min(lo+moveBatch, hi))
		}
	})
	next.Step = t.state.Step + 1
	t.state = next
	return nil
}

// mergeForces copies the given forces of the particles from lo up to hi in
// among the ensemble forces.
func (t *tuned) mergeForces(index []int32, force []float64, lo, hi int) {
	from, _ := slices.BinarySearch(index, int32(lo))
	to, _ := slices.BinarySearch(index, int32(hi))
	dim, all := t.Dim, t.force
	for k := range dim {
		for n, i := range index[from:to] {
			all[int(i)*dim+k] = force[(from+n)*dim+k]
		}
	}
}

// move is Config.Move for the particles from lo up to hi, a coordinate at a time.
func (t *tuned) move(next *ensemble.State, force []float64, lo, hi int) {
	dim, h, scale := t.Dim, t.StepSize, math.Sqrt(2*t.StepSize)
	x, moved, xi2 := t.state.X[lo*dim:hi*dim], next.X[lo*dim:hi*dim], next.Xi2[lo:hi]
	force = force[lo*dim : hi*dim]
	var w []float64
	if t.Pairs {
		w = t.w[lo*dim : hi*dim]
	}
	// Clearing takes the cache lines from other cores in one burst, not one by one.
	clear(moved)
	clear(w)
	clear(xi2)
	var normals [2][moveBatch]float64
	for k := range dim {
		if k%2 == 0 {
			t.level.Normals(normals[0][:hi-lo], normals[1][:], t.Seed, t.state.Step, lo, k/2)
		}
		if dim == 2 && w != nil {
			movePlane(moved, w, xi2, x, force, &normals, h, scale)
			return
		}
		for n, xi := range normals[k%2][:len(xi2)] {
			at, jump := n*dim+k, float64(scale*xi)
			to := x[at] - float64(h*force[at]) + jump
			moved[at] = to
			xi2[n] += float64(xi * xi)
			if w != nil {
				w[at] = to - jump
			}
		}
	}
}

// movePlane is the arithmetic of move, unrolled for two dimensions.
func movePlane(moved, w, xi2, x, force []float64, normals *[2][moveBatch]float64, h, scale float64) {
	w, x, force = w[:len(moved)], x[:len(moved)], force[:len(moved)]
	for n, at := 0, 1; at < len(moved); n, at = n+1, at+2 {
		a, b := normals[0][n%moveBatch], normals[1][n%moveBatch]
		jumpA, jumpB := float64(scale*a), float64(scale*b)
		toA, toB := x[at-1]-float64(h*force[at-1])+jumpA, x[at]-float64(h*force[at])+jumpB
		moved[at-1], moved[at], w[at-1], w[at] = toA, toB, toA-jumpA, toB-jumpB
		xi2[n] = float64(a*a) + float64(b*b)
	}
}
