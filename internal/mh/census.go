package mh

import (
	"cmp"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Census counts the draws in each mode. Peaks whose guides overlap, such as those
// along a ring or a ridge, are one mode.
type Census struct {
	Leader []int     // for each peak, the first peak of its mode
	Counts []float64 // by leader, as are these
	Means  [][]float64
	Sums2  [][]float64 // of squared deviations
}

// Mode is the share, the mean and the standard deviation of the draws in one mode.
type Mode struct {
	Weight   float64
	Mean, SD []float64
}

func (e *Engine) newCensus() Census {
	const joined = 0.02 // the share of a peak's draws that another's guide could have drawn
	peaks, cursor, some := len(e.Modes), e.guide().NewCursor(), e.sample.Thinned(2048)
	c := Census{Counts: make([]float64, peaks), Means: linalg.Table(peaks, e.Space.Dim()), Sums2: linalg.Table(peaks, e.Space.Dim())}
	overlaps, shares := linalg.Table(peaks, peaks), make([]float64, peaks)
	for i, w := range some.Weights {
		if num.Finite(cursor.Seek(some.At(i))) {
			cursor.Shares(shares)
			for k, share := range shares {
				portable.AddScaled(overlaps[k], w*share, shares)
			}
		}
	}
	for k := range peaks {
		c.Leader = append(c.Leader, k)
		for j := range k {
			if overlaps[k][j] > joined*min(num.Sum(overlaps[k]), num.Sum(overlaps[j])) {
				from, to := max(c.Leader[j], c.Leader[k]), min(c.Leader[j], c.Leader[k])
				for n, leader := range c.Leader {
					if leader == from {
						c.Leader[n] = to
					}
				}
			}
		}
	}
	return c
}

// Count adds a kept draw of the ensemble to the census.
func (e *Engine) Count(particles archive.Points) {
	if len(e.Modes) > 1 {
		e.count(&e.Census, particles)
	}
}

func (e *Engine) count(c *Census, particles archive.Points) {
	x, shares, cursor := make([]float64, e.Space.Dim()), make([]float64, len(e.Modes)), e.guide().NewCursor()
	for i := range particles.Len() {
		// The nearest peak would take the flanks of a narrow neighbour, so the guide's densities decide.
		var mode int
		if num.Finite(cursor.Seek(particles.At(i))) {
			cursor.Shares(shares)
			mode = c.Leader[max(slices.Index(shares, slices.Max(shares)), 0)]
		} else {
			mode = c.Leader[e.Modes.Owner(particles.At(i), e.Space)]
		}
		e.Space.Constrain(x, particles.At(i))
		c.Counts[mode]++
		for k, v := range x { // Welford's update
			offset := v - c.Means[mode][k]
			c.Means[mode][k] += offset / c.Counts[mode]
			c.Sums2[mode][k] = min(c.Sums2[mode][k]+float64(offset*(v-c.Means[mode][k])), math.MaxFloat64)
		}
	}
}

// Listing returns the modes that hold any of the kept draws, or of the approximate
// ones if those are given, the heaviest first. It returns nil if there is only one peak.
func (e *Engine) Listing(approximate archive.Points) (modes []Mode) {
	c, own := e.Census, e.provisional()
	if approximate.Len() > 0 && len(own.Modes) > 1 {
		c = own.newCensus()
		own.count(&c, approximate)
	}
	for k, count := range c.Counts {
		if count > 0 {
			m := Mode{count / num.Sum(c.Counts), slices.Clone(c.Means[k]), slices.Clone(c.Sums2[k])}
			for j, sum := range m.SD {
				m.SD[j] = math.Sqrt(sum / count)
			}
			modes = append(modes, m)
		}
	}
	slices.SortStableFunc(modes, func(a, b Mode) int { return cmp.Compare(b.Weight, a.Weight) })
	return modes
}

// Separate reports whether the peaks form more than one mode, or may yet do so.
func (e *Engine) Separate() bool { return e.Census.Leader == nil || slices.Max(e.Census.Leader) > 0 }
