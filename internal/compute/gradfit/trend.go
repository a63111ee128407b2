package gradfit

import (
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// The fit of a trend stops at the first of these. What it leaves is not lost:
// the local fits take it up, and their trust tests see it.
const (
	maxIterations = 60
	enoughMisfit  = 1e-10 // the mean square, in units of f²
	enoughGain    = 2e-3  // the share of the misfit that an iteration removed
)

// share is the number of points that a thread takes at a time.
const share = 8 * tablePoints

// trend is one polynomial for all of f.
type trend struct {
	kind         trendKind
	basis        basis
	coefficients []float64
	dim          int
	level        simd.Level
	tables       []*table // of each thread
}

func newTrend(kind trendKind, dim, threads int) *trend {
	return &trend{kind: kind, basis: newBasis(kind, dim), dim: dim, level: simd.Best(), tables: make([]*table, threads)}
}

// each calls body, from several threads, with a table of the sites from lo to
// hi. Those of one share come in order. With no trend it does nothing.
func (t *trend) each(s *sites, body func(b *table, lo, hi int)) {
	if t.kind == noTrend {
		return
	}
	parallel.For(len(t.tables), len(s.rest), share, func(worker, first, end int) {
		if t.tables[worker] == nil {
			t.tables[worker] = newTable(&t.basis, t.dim, t.level)
		}
		for lo := first; lo < end; lo += tablePoints {
			hi := min(lo+tablePoints, end)
			t.tables[worker].load(s, lo, hi)
			body(t.tables[worker], lo, hi)
		}
	})
}

// subtract takes the trend from s.rest.
func (t *trend) subtract(s *sites) {
	t.each(s, func(b *table, lo, hi int) {
		b.combine(t.coefficients)
		for i := range hi - lo {
			s.rest[lo+i] -= *b.sum.at(i)
		}
	})
}

// addGradients adds the trend's gradient in y to a row for each site.
func (t *trend) addGradients(gradients []float64, s *sites, f *frame) {
	t.each(s, func(b *table, lo, hi int) {
		b.differentiate(t.coefficients)
		for i := range hi - lo {
			gradient := gradients[(lo+i)*t.dim:][:t.dim]
			for a := range gradient {
				gradient[a] += *b.slopes[a].at(i)
				f.addSlope(gradient, a, *b.slopes[t.dim+a].at(i))
			}
		}
	})
}

// project returns, for each term, its sum over the sites times the column that
// fill leaves in the table's sum; or, if fill is nil, times itself.
func (t *trend) project(s *sites, fill func(b *table, lo, hi int)) []float64 {
	unknowns := len(t.coefficients)
	shares := make([]float64, (len(s.rest)+share-1)/share*unknowns)
	t.each(s, func(b *table, lo, hi int) {
		if fill != nil {
			fill(b, lo, hi)
		}
		sums := shares[lo/share*unknowns:]
		for n, term := range b.fitted {
			if fill == nil {
				sums[n] += b.inner(term, &b.values[term])
			} else {
				sums[n] += b.inner(term, &b.sum)
			}
		}
	})
	total := make([]float64, unknowns)
	for sums := range slices.Chunk(shares, unknowns) {
		portable.AddScaled(total, 1, sums)
	}
	return total
}

// fit finds the coefficients by least squares on s.rest. It uses conjugate
// gradients, scaled by the diagonal of the normal equations, which take few
// iterations on terms so nearly orthogonal and store no matrix.
func (t *trend) fit(s *sites) {
	t.coefficients = make([]float64, len(t.basis.fitted))
	if t.kind == noTrend {
		return
	}
	n, mean, misfit := float64(len(s.rest)), 0.0, 0.0
	for _, v := range s.rest {
		mean += v / n
	}
	for _, v := range s.rest {
		misfit += float64((v - mean) * (v - mean))
	}
	t.coefficients[0] = mean
	diagonal := t.project(s, nil)
	descent := t.project(s, func(b *table, lo, hi int) {
		b.sum = column{}
		for i, v := range s.rest[lo:hi] {
			*b.sum.at(i) = v - mean
		}
	})
	direction, scaled, last := make([]float64, len(descent)), make([]float64, len(descent)), 1.0
	for range maxIterations {
		for a := range scaled {
			scaled[a] = descent[a] / diagonal[a]
		}
		steepness := portable.Dot(descent, scaled)
		for a := range direction {
			direction[a] = scaled[a] + float64(steepness/last*direction[a])
		}
		bent := t.project(s, func(b *table, _, _ int) { b.combine(direction) })
		length := steepness / portable.Dot(direction, bent)
		gain := float64(length * steepness)
		if useful := gain > 0 && gain <= 2*misfit; !useful { // f is constant, or overflows
			return
		}
		portable.AddScaled(t.coefficients, length, direction)
		portable.AddScaled(descent, -length, bent)
		if misfit, last = misfit-gain, steepness; misfit < enoughMisfit*n || gain < enoughGain*misfit {
			return
		}
	}
}
