package gradfit

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// leastOwnVariance is the share of a coordinate's variance that the earlier
// coordinates must leave unexplained.
const leastOwnVariance = 1e-12

// frame maps x to z = (x − mean)/sd, and z to the y with L·y = z, where L·Lᵀ is
// the correlation matrix. So the points that it was measured on have the identity
// as their covariance in y.
type frame struct {
	mean, sd []float64
	lower    [][]float64 // the rows of L
}

func newFrame(dim int) frame {
	f := frame{mean: make([]float64, dim), sd: make([]float64, dim)}
	for a := range dim {
		f.lower = append(f.lower, make([]float64, a+1))
	}
	return f
}

// measure sets the frame from points. It reports false if they lie in a
// subspace, or their moments overflow.
func (f *frame) measure(points []float64) bool {
	dim := len(f.mean)
	n := float64(len(points) / dim)
	clear(f.mean)
	for x := range slices.Chunk(points, dim) {
		portable.AddScaled(f.mean, 1/n, x)
	}
	for _, row := range f.lower {
		clear(row)
	}
	centred := make([]float64, dim)
	for x := range slices.Chunk(points, dim) {
		for a, row := range f.lower {
			centred[a] = x[a] - f.mean[a]
			portable.AddScaled(row[:a+1], centred[a]/n, centred)
		}
	}
	for a, row := range f.lower {
		f.sd[a] = math.Sqrt(row[a])
		for b := range a {
			row[b] = (row[b]/f.sd[a]/f.sd[b] - portable.Dot(row[:b], f.lower[b])) / f.lower[b][b]
		}
		own := 1 - portable.Dot(row[:a], row)
		if sound := own > leastOwnVariance && f.sd[a] > 0 && f.sd[a] <= math.MaxFloat64; !sound {
			return false
		}
		row[a] = math.Sqrt(own)
	}
	return true
}

// place writes the coordinates of x.
func (f *frame) place(y, z, x []float64) {
	for a, row := range f.lower {
		z[a] = (x[a] - f.mean[a]) / f.sd[a]
		y[a] = (z[a] - portable.Dot(row[:a], y)) / row[a]
	}
}

// addSlope adds slope, a derivative by z_a, to a gradient in y.
func (f *frame) addSlope(gradient []float64, a int, slope float64) {
	portable.AddScaled(gradient[:len(f.lower[a])], slope, f.lower[a])
}

// restore turns a gradient in y into one in x.
func (f *frame) restore(gradient []float64) {
	for a, row := range slices.Backward(f.lower) {
		gradient[a] /= row[a]
		portable.AddScaled(gradient[:a], -gradient[a], row)
		gradient[a] /= f.sd[a]
	}
}
