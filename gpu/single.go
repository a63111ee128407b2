//go:build cuda

package gpu

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/compute/cuda"
)

// single mirrors Single in kernels/sum_single.cu.
type single struct {
	xScale, fCentre, fScale, weightScale float64
	unit, logWeight                      float64
	f, xi2, partials                     cuda.Buffer
}

const (
	partialSize = 16  // of Partial in kernels/sum_single.cu
	widestBlock = 128 // of a search, whose surplus threads have partials too
)

// newSingle chooses units in which most terms are near 1, from the ensemble alone.
// They decide how many terms are left to float64, and never whether a force is right.
// It reports false where the units would be at the ends of float64's own range.
func (b *backend) newSingle(f []float64) (s single, ok bool) {
	values, xi2 := sampleOf(f, 1, 0), sampleOf(b.state.Xi2, 1, 0)
	s = single{fCentre: median(values), logWeight: b.LogWeight(), f: b.f, xi2: b.xi2, partials: b.partials}
	// The exponents of two of η, the spread of f and the median weight.
	_, x := math.Frexp(b.Eta)
	_, df := math.Frexp(spreadOf(values))
	logWeight := s.logWeight + float64(median(xi2)/2)
	if !filterable(b.Eta) || !(math.Abs(logWeight) < 690) {
		return s, false
	}
	weight := int(logWeight * math.Log2E)
	unit := df + weight - x
	s.xScale, s.fScale, s.weightScale, s.unit = math.Ldexp(1, -x), math.Ldexp(1, -df), math.Ldexp(1, -weight), math.Ldexp(1, unit)
	return s, max(df, -df, unit, -unit) < 1000
}

// fillRecords writes what the terms need to the slots of order, and returns the
// job that reads it. b.centre must hold the frame's centre.
func (b *backend) fillRecords(f []float64, order cuda.Buffer) (job string) {
	cuda.Upload(b.dev, b.f, f)
	if b.Single {
		if s, ok := b.newSingle(f); ok {
			cuda.Upload(b.dev, b.single, []single{s})
			b.dev.Launch("sum_single_records", b.N, b.records, order, b.x, b.centre, b.single, b.N, b.Dim)
			return "sum_single"
		}
	}
	b.dev.Launch("sum_records", b.N, b.records, order, b.x, b.f, b.xi2, b.N, b.Dim, b.LogWeight())
	return "sum"
}
