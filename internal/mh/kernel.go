package mh

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/mh/guide"
)

// kernel is all that the moves know, apart from the particle that moves. It is a
// function of a frozen sample, and does not change.
//
// The moves keep the law exp(−E), where the energy E is f at β = 1. They see it
// as q·exp(−R): the guide q, and the residual R = E + log q that q leaves.
type kernel struct {
	*Config
	beta      float64
	reference reference

	seams   []float64 // where the window of each periodic coordinate starts
	frozen  sample    // within the windows
	guide   *guide.Guide
	local   ensemble.FitTask
	typical typical

	cursors []*guide.Cursor // one for each thread that has needed one
}

func newKernel(c *Config, frozen sample, p *progress, ref reference) *kernel {
	k := &kernel{Config: c, beta: p.Beta, reference: ref, frozen: frozen, seams: make([]float64, c.dim())}
	for j, axis := range c.Axes {
		if axis.Period > 0 {
			k.seams[j] = seam(c.column(frozen.X, j), axis.Period)
		}
	}
	k.frozen.X = slices.Clone(frozen.X)
	energies := make([]float64, len(frozen.F))
	for i, f := range frozen.F {
		k.wrap(c.row(k.frozen.X, i))
		energies[i] = k.energy(c.row(k.frozen.X, i), f)
	}
	k.guide = guide.Fit(guide.Sample{
		Dim: c.dim(), Points: k.frozen.X, Energies: energies, Weights: frozen.weights, Size: frozen.size,
		Settled: p.Spent > 0 || p.Phase > settling, Caution: p.Leak,
	})
	k.cursors = make([]*guide.Cursor, max(c.Threads, 1))
	k.survey()
	return k
}

func (k *kernel) cursor(worker int) *guide.Cursor {
	if k.cursors[worker] == nil {
		k.cursors[worker] = k.guide.NewCursor()
	}
	return k.cursors[worker]
}

func (k *kernel) energy(x []float64, f float64) float64 {
	if k.beta == 1 {
		return f
	}
	return float64(k.beta*f) + float64((1-k.beta)*k.reference.energy(x))
}

// stroll stores in dst the point x plus stride times the difference of two of the others.
func (c *Config) stroll(dst, x []float64, stride float64, others Particles, stream *noise.Stream) {
	n := uint64(len(others.F))
	a, b := c.row(others.X, int(stream.Uint64()%n)), c.row(others.X, int(stream.Uint64()%n))
	for j := range dst {
		dst[j] = x[j] + float64(stride*(a[j]-b[j]))
	}
}

// walk is a stroll by the frozen points, which ends within the windows.
func (k *kernel) walk(dst, x []float64, stride float64, stream *noise.Stream) {
	k.stroll(dst, x, stride, k.frozen.Particles, stream)
	k.wrap(dst)
}

// column returns coordinate j of each point.
func (c *Config) column(points []float64, j int) []float64 {
	values := make([]float64, len(points)/c.dim())
	for i := range values {
		values[i] = points[i*c.dim()+j]
	}
	return values
}

// seam returns the middle of the widest gap between angles, which it reorders.
func seam(angles []float64, period float64) float64 {
	for i, a := range angles {
		angles[i] = wrapped(a, 0, period)
	}
	slices.Sort(angles)
	before, widest, middle := angles[len(angles)-1]-period, 0.0, 0.0
	for _, a := range angles {
		if a-before > widest {
			widest, middle = a-before, (a+before)/2
		}
		before = a
	}
	return middle
}

func wrapped(v, start, period float64) float64 {
	return v - float64(period*math.Floor((v-start)/period))
}

// wrap brings the periodic coordinates of x into their windows.
func (k *kernel) wrap(x []float64) {
	for j, axis := range k.Axes {
		if axis.Period > 0 {
			x[j] = wrapped(x[j], k.seams[j], axis.Period)
		}
	}
}

// The model is not asked about coordinates beyond these. Past the second, a
// bounded parameter is out of the range of float64, and f no longer means anything.
const farthest, farthestBounded = 1e150, 700

// admits reports whether x is within the windows, and of a sane size.
func (k *kernel) admits(x []float64) bool {
	for j, axis := range k.Axes {
		switch size := math.Abs(x[j]); {
		case !(size < farthest), axis.Bounded && size > farthestBounded:
			return false
		case axis.Period > 0 && wrapped(x[j], k.seams[j], axis.Period) != x[j]:
			return false
		}
	}
	return true
}
