package surrogate

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Capacity is the most points that a Patch is fitted to.
func Capacity(dim int) int { return max(min(150*dim, 900), 3*linalg.Unknowns(dim)/2) }

// training is the data of a fit, the newest first.
type training struct {
	chart   chart
	rows    [][]float64 // z
	columns [][]float64
	values  []float64 // f, less a standard normal's and less level
	spread  []float64 // how much more noise is allowed than at the peak, as a variance
	level   float64
}

// choose returns the points that a Patch about the sample learns from: the newest
// whose f is not far above the sample's, and that are not almost on top of a newer
// one.
func choose(known archive.Points, sample archive.Sample, ceiling float64, s *space.Space) (chosen archive.Points) {
	dim, c := s.Dim(), newChart(sample.X, sample.Weights, false, s)
	z, columns, work := make([]float64, dim), make([][]float64, dim), make([]float64, Capacity(dim))
	for i := known.Len() - 1; i >= 0 && chosen.Len() < len(work); i-- {
		if c.whiten(z, known.At(i), s); !(known.F[i] < ceiling && portable.Dot(z, z) < float64(300+30*dim)) {
			continue
		}
		near := work[:chosen.Len()]
		if squaredDistances(near, z, columns); len(near) > 0 && slices.Min(near) < 0.002*float64(dim*dim)/(1+float64(dim)/8) {
			continue
		}
		chosen.Add(known.At(i), known.F[i])
		for k, v := range z {
			columns[k] = append(columns[k], v)
		}
	}
	if chosen.Len() == 0 {
		return known.Slice(known.Len()-1, known.Len())
	}
	return chosen
}

func newTraining(points archive.Points, c chart, s *space.Space) *training {
	dim, lowest := s.Dim(), slices.Min(points.F)
	t := &training{chart: c, rows: linalg.Table(points.Len(), dim), columns: linalg.Table(dim, points.Len())}
	mass := 0.0
	for i, z := range t.rows {
		value := points.F[i] + c.whiten(z, points.At(i), s) - portable.Dot(z, z)/2
		spread := portable.Exp(1.5 * (points.F[i] - lowest) / (1 + math.Sqrt(float64(dim))))
		t.values, t.spread = append(t.values, value), append(t.spread, spread)
		t.level, mass = t.level+(value-t.values[0])/spread, mass+1/spread
		for k, v := range z {
			t.columns[k][i] = v
		}
	}
	t.level = t.values[0] + t.level/mass
	for i := range t.values {
		t.values[i] -= t.level
	}
	return t
}

// driven returns, for each driver, its standardized value at each point.
func (t *training) driven(shape Shape) (columns [][]float64) {
	for _, k := range shape.Drivers {
		column, row := make([]float64, len(t.rows)), t.chart.Factor[k]
		linalg.Combine(column, 1/linalg.Length(row), row, t.columns)
		columns = append(columns, column)
	}
	return columns
}

// falloff is the rational quadratic kernel.
func falloff(rate, squaredDistance float64) float64 {
	return num.Square(num.Square(1 / (1 + float64(rate*squaredDistance))))
}

// kernel is the covariance function between a point and the training points.
type kernel struct {
	*training
	shape           Shape
	driven          [][]float64
	products, apart []float64
}

func (t *training) newKernel(shape Shape) kernel {
	return kernel{t, shape, t.driven(shape), make([]float64, len(t.rows)), make([]float64, len(t.rows))}
}

// row stores the covariances of z with the first training points, and returns its own variance.
func (k kernel) row(row, z []float64) float64 {
	dim, products := float64(len(z)), k.products[:len(row)]
	rate, variance, driveRate, driveVariance := k.shape.bumpRate(len(z)), k.shape.bumpVariance(), k.shape.driveRate(), k.shape.driveVariance()
	squaredDistances(row, z, k.columns)
	clear(products)
	linalg.Combine(products, 1/dim, z, k.columns)
	for j, dist := range row {
		row[j] = num.Square(1+products[j]) + float64(variance*falloff(rate, dist))
	}
	own := num.Square(1 + portable.Dot(z, z)/dim)
	if k.driven == nil {
		return own + variance
	}
	drivers := k.chart.drivers(z, k.shape)
	squaredDistances(k.apart[:len(row)], drivers[:], k.driven)
	for j := range row {
		row[j] += float64(driveVariance * falloff(driveRate, k.apart[j]) * num.Square(1+products[j]))
	}
	return float64(own*(1+driveVariance)) + variance
}

// factor returns the Cholesky factor of the covariance of the first n values.
func (t *training) factor(shape Shape, n int) linalg.Triangle {
	covariance, k := linalg.NewTriangle(n), t.newKernel(shape)
	for i, row := range covariance {
		k.row(row, t.rows[i])
		row[i] += float64(shape.noiseVariance() * t.spread[i])
	}
	return covariance.Cholesky()
}

// surprise returns minus the log marginal likelihood of the first n values, with
// the overall variance at its best.
func (t *training) surprise(shape Shape, n int) float64 {
	factor, white := t.factor(shape, n), slices.Clone(t.values[:n])
	factor.Solve(white)
	if s := float64(float64(n)/2*portable.Log(portable.Dot(white, white)+1e-20)) + factor.LogDet(); num.Finite(s) {
		return s
	}
	return math.Inf(1)
}
