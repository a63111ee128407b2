package cpu

import (
	"math"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// reference is the paper's formulas, written out over all pairs.
type reference struct {
	ensemble.Config
	state     *ensemble.State
	w, force  []float64
	counts    []int32
	interrupt func() error
}

// NewReference returns the plain O(N²) backend that the others are checked against.
func NewReference(c ensemble.Config) ensemble.Backend {
	return &reference{
		Config:    c,
		w:         make([]float64, c.N*c.Dim),
		force:     make([]float64, c.N*c.Dim),
		counts:    make([]int32, c.N),
		interrupt: func() error { return nil },
	}
}

func (r *reference) Name() string { return "reference" }

func (r *reference) Close() error { return nil }

// SetInterrupt implements ensemble.Interruptible.
func (r *reference) SetInterrupt(interrupt func() error) { r.interrupt = interrupt }

// each calls body for every selected particle, unless it is interrupted.
func (r *reference) each(selected []bool, body func(i int)) error {
	parallel.For(r.Threads, r.N, 64, func(_, lo, hi int) {
		for i := lo; i < hi && r.interrupt() == nil; i++ {
			if selected[i] {
				body(i)
			}
		}
	})
	return r.interrupt()
}

func (r *reference) Load(s *ensemble.State, w []float64) error {
	r.state = s
	copy(r.w, w)
	return nil
}

// peers is the indicator of j ≠ i and |δw_ij| ≤ R2.
func (r *reference) peers(i, j int) bool {
	return j != i && ensemble.Dist2(num.Row(r.w, r.Dim, i), num.Row(r.w, r.Dim, j)) <= r.R2*r.R2
}

func (r *reference) Count(selected []bool, counts []int32) error {
	err := r.each(selected, func(i int) {
		r.counts[i] = 0
		for j := range r.N {
			if r.peers(i, j) {
				r.counts[i]++
			}
		}
	})
	copy(counts, r.counts)
	return err
}

func (r *reference) Sum(f []float64, selected []bool) (ensemble.SumStats, error) {
	terms := make([]int32, r.N)
	if err := r.each(selected, func(i int) { terms[i] = r.sumOne(f, i) }); err != nil {
		return ensemble.SumStats{}, err
	}

	var stats ensemble.SumStats
	origin := make([]float64, r.Dim)
	for i, on := range selected {
		if !on {
			continue
		}
		if terms[i] == 0 {
			stats.Isolated++
		}
		if size := math.Sqrt(ensemble.Dist2(origin, num.Row(r.force, r.Dim, i))); size <= math.MaxFloat64 {
			stats.MaxForce = max(stats.MaxForce, size)
		}
	}
	return stats, nil
}

// sumOne computes F_i, and returns the number of its terms.
func (r *reference) sumOne(f []float64, i int) (terms int32) {
	xi, force, logWeight := num.Row(r.state.X, r.Dim, i), num.Row(r.force, r.Dim, i), r.LogWeight()
	clear(force)
	for j := range r.N {
		xj := num.Row(r.state.X, r.Dim, j)
		dist2 := ensemble.Dist2(xi, xj)
		if dist2 == 0 || dist2 > r.Eta*r.Eta || !r.peers(i, j) {
			continue
		}
		// F_ij = (α_d/p_j) · δf/|δx|² · δx
		scale := portable.Exp(logWeight+float64(r.state.Xi2[j]/2)) * (f[j] - f[i]) / dist2
		for k := range force {
			force[k] += float64(scale * (xj[k] - xi[k]))
		}
		terms++
	}
	if terms == 0 {
		return 0
	}
	peers := float64(r.counts[i])
	if math.IsInf(r.R2, 1) {
		peers = float64(r.N - 1)
	}
	for k := range force {
		force[k] /= peers
	}
	return terms
}

func (r *reference) Forces(index []int32, dst []float64) error {
	for n, i := range index {
		copy(num.Row(dst, r.Dim, n), num.Row(r.force, r.Dim, int(i)))
	}
	return nil
}

func (r *reference) Advance(index []int32, force []float64, next *ensemble.State) error {
	for n, i := range index {
		copy(num.Row(r.force, r.Dim, int(i)), num.Row(force, r.Dim, n))
	}
	now := r.state
	for i := range r.N {
		next.Xi2[i] = r.Move(num.Row(next.X, r.Dim, i), num.Row(r.w, r.Dim, i), num.Row(now.X, r.Dim, i), num.Row(r.force, r.Dim, i), now.Step, i)
	}
	next.Step = now.Step + 1
	r.state = next
	return nil
}
