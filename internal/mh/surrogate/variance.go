package surrogate

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Variances returns the variance of f at each row of u, given the training points. It is
// fastest for linalg.Batch rows or more. No result depends on the other rows.
func (f Fit) Variances(u []float64, s *space.Space) []float64 {
	points := linalg.Table(len(u)/s.Dim(), s.Dim())
	for i, z := range points {
		f.Chart.whiten(z, num.Row(u, s.Dim(), i), s)
	}
	return f.variances(points)
}

func (f Fit) variances(points [][]float64) (all []float64) {
	k, rows := f.training.newKernel(f.Shape, f.driven), linalg.Table(min(len(points), linalg.Batch), len(f.factor))
	for batch := range slices.Chunk(points, linalg.Batch) {
		var priors [linalg.Batch]float64
		for i, z := range batch {
			priors[i] = k.row(rows[i], z)
		}
		f.factor.SolveAll(rows[:len(batch)])
		for i := range batch {
			all = append(all, f.unexplained(priors[i], rows[i]))
		}
	}
	return all
}

// unexplained returns the variance at a point, given its prior one and its whitened covariances.
func (f Fit) unexplained(prior float64, white []float64) float64 {
	if variance := f.scale * (prior - linalg.Dot(white, white)); num.Finite(variance) {
		return max(variance, 0)
	}
	return math.MaxFloat64
}
