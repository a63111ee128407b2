package surrogate

import (
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// kernel is the covariance function between a point and the training points. With
// the rational quadratic R(c, r) = (1 + c·r²)⁻⁴, it is
//
//	(1 + z·z′/d)²·(1 + driveVariance·R(driveRate, between the drivers)) + bumpVariance·R(bumpRate, |z − z′|)
type kernel struct {
	*training
	shape  Shape
	driven [][]float64
	work   [][]float64

	bumpRate, bumpVariance, driveRate, driveVariance float64
}

// newKernel takes what driven returns for the shape.
func (t *training) newKernel(shape Shape, driven [][]float64) *kernel {
	work := linalg.Table(2, max(len(t.rows), maxDrivers))
	return &kernel{t, shape, driven, work, shape.bumpRate(len(t.columns)), shape.bumpVariance(), shape.driveRate(), shape.driveVariance()}
}

// row stores the covariances of z with the first training points, and returns its own variance.
func (k *kernel) row(row, z []float64) float64 {
	apart, falloff := k.work[0][:len(row)], k.work[1][:len(row)]
	linearKernel(row, z, k.columns)
	linalg.Multiply(row, row, row)
	own := num.Square(1 + linalg.Dot(z, z)/float64(len(z)))
	if k.driven != nil {
		linalg.Distances(apart, k.chart.drivers(k.work[1], z, k.shape), k.driven)
		linalg.Rational(falloff, apart, k.driveRate)
		linalg.AddScaled(row, k.driveVariance, linalg.Multiply(falloff, falloff, row))
		own = float64(own * (1 + k.driveVariance))
	}
	linalg.Distances(apart, z, k.columns)
	linalg.Rational(falloff, apart, k.bumpRate)
	linalg.AddScaled(row, k.bumpVariance, falloff)
	return own + k.bumpVariance
}

// linearKernel stores 1 + z·z′/d in dst, for the first points z′.
func linearKernel(dst, z []float64, columns [][]float64) {
	clear(dst)
	linalg.Combine(dst, 1/float64(len(z)), z, columns)
	linalg.Affine(dst, 1, dst, 1)
}
