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

	covariance linalg.Triangle // room for factor
}

// choose returns the points that a Patch about the sample learns from: the newest
// whose f is not far above the sample's, and that are not almost on top of a newer
// one.
func choose(known archive.Points, sample archive.Sample, ceiling float64, s *space.Space) (chosen archive.Points) {
	dim, c := s.Dim(), newChart(sample.X, sample.Weights, false, s)
	z, columns, work := make([]float64, dim), make([][]float64, dim), make([]float64, Capacity(dim))
	for i := known.Len() - 1; i >= 0 && chosen.Len() < len(work); i-- {
		if c.whiten(z, known.At(i), s); !(known.F[i] < ceiling && linalg.Dot(z, z) < float64(300+30*dim)) {
			continue
		}
		near := work[:chosen.Len()]
		if linalg.Distances(near, z, columns); len(near) > 0 && near[linalg.Least(near)] < 0.002*float64(dim*dim)/(float64(8+dim)/8) {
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
		value := points.F[i] + c.whiten(z, points.At(i), s) - float64(linalg.Dot(z, z)/2)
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

// factor returns the Cholesky factor of the covariance of the first n values. The
// next call overwrites it.
func (t *training) factor(shape Shape, n int) linalg.Triangle {
	if len(t.covariance) != n {
		t.covariance = linalg.NewTriangle(n)
	}
	k, noise := t.newKernel(shape, t.driven(shape)), shape.noiseVariance()
	for i, row := range t.covariance {
		k.row(row, t.rows[i])
		row[i] += float64(noise * t.spread[i])
	}
	t.covariance.Decompose()
	return t.covariance
}

// surprise returns minus the log marginal likelihood of the first n values, with
// the overall variance at its best.
func (t *training) surprise(shape Shape, n int) float64 {
	factor, white := t.factor(shape, n), slices.Clone(t.values[:n])
	factor.Solve(white)
	if s := float64(float64(n)/2*portable.Log(linalg.Dot(white, white)+1e-20)) + factor.LogDet(); num.Finite(s) {
		return s
	}
	return math.Inf(1)
}
