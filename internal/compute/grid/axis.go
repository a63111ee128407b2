package grid

import (
	"math"
	"slices"
)

const (
	knotSpacing = 16 // sample values between two knots of an axis
	guidePerBin = 4  // entries of the guide
	crowded     = -1 // the guide's entry where it is too coarse
)

// axis cuts one coordinate into bins, narrow where points are dense. All that
// exactness needs of it is that a larger value never has a smaller bin.
type axis struct {
	edges []float64 // ascending; one fewer than the bins

	// guide holds the bin for equal steps across the bulk of the values.
	// Elsewhere, and where bins are much narrower than a step, edges is searched.
	guide       []int32
	from, scale float64
	smooth      bool // there is a guide, and no entry of it is crowded
}

func newAxis(maxBins int) axis {
	return axis{edges: make([]float64, maxBins), guide: make([]int32, guidePerBin*maxBins)}
}

func axisBytes(maxBins int) int { return (8+4*guidePerBin)*maxBins + 64 }

func (a *axis) bins() int { return len(a.edges) + 1 }

// spread measures the length that a sorted sample occupies. It leaves out the
// widest quarter of the gaps, which outliers and distant modes make.
func spread(sample []float64) float64 {
	var buffer [64]float64
	gaps := buffer[:min(len(buffer), len(sample)/4)]
	for n := range gaps {
		gaps[n] = sample[(n+1)*(len(sample)-1)/len(gaps)] - sample[n*(len(sample)-1)/len(gaps)]
	}
	slices.Sort(gaps)
	sum := 1e-300 // so that coordinates with no spread share the cuts
	for _, gap := range gaps[:len(gaps)*3/4] {
		sum += gap
	}
	return sum
}

// fit places the edges by interpolating between quantiles of a sorted sample,
// whose length is one more than a multiple of knotSpacing.
//
// Bins go to the intervals between quantiles by the square root of their
// lengths, which makes the bin of the average point narrowest. A length counts
// only within limits, so that neither outliers nor duplicates decide.
func (a *axis) fit(sample []float64, bins int, spread float64) {
	knots, longest := len(sample)/knotSpacing, min(spread, math.MaxFloat64)
	weight := func(knot int) float64 {
		length := sample[(knot+1)*knotSpacing] - sample[knot*knotSpacing]
		return math.Sqrt(min(max(length, longest/float64(4*knots)), longest))
	}
	total := 0.0
	for knot := range knots {
		total += weight(knot)
	}
	a.edges = a.edges[:bins-1]
	knot, before, within, last := 0, 0.0, weight(0), math.Inf(-1)
	for e := range a.edges {
		at := float64(e+1) * total / float64(bins)
		for at > before+within && knot < knots-1 {
			knot, before, within = knot+1, before+within, weight(knot+1)
		}
		share := min((at-before)/within, 1)
		edge := float64((1-share)*sample[knot*knotSpacing]) + float64(share*sample[(knot+1)*knotSpacing])
		if edge <= last {
			edge = math.Nextafter(last, math.Inf(1)) // a repeated value gets a bin to itself
		}
		a.edges[e], last = edge, edge
	}
	a.fitGuide(sample[len(sample)/8], sample[len(sample)-1-len(sample)/8])
}

// fitGuide covers the interval from lo to hi, and as much again on each side.
func (a *axis) fitGuide(lo, hi float64) {
	a.guide = a.guide[:guidePerBin*a.bins()]
	a.from, a.scale = lo-(hi-lo), float64(len(a.guide))/(3*(hi-lo))
	if !(a.scale > 0) || math.IsInf(a.scale, 0) || math.IsInf(a.from, 0) {
		a.guide = a.guide[:0]
	}
	passed := 0
	pass := func(step int) {
		for passed < len(a.edges) && stepOf(a.edges[passed], a.from, a.scale) < firstStep+float64(step) {
			passed++
		}
	}
	pass(0)
	for step := range a.guide {
		bin := passed
		if pass(step + 1); passed > bin+2 {
			bin = crowded
		}
		a.guide[step] = int32(bin)
	}
	a.smooth = len(a.guide) > 0 && !slices.Contains(a.guide, crowded)
}

// firstStep is where floats are the integers, so that adding it rounds a number
// and leaves the result in the low bits.
const firstStep = 0x1p52

// stepOf returns firstStep plus the entry of the guide for v.
func stepOf(v, from, scale float64) float64 { return float64((v-from)*scale) + firstStep }

// guess returns the entry of a guide for v, which is crowded beyond its ends.
func guess(guide []int32, v, from, scale float64) int32 {
	if step := math.Float64bits(stepOf(v, from, scale)) - math.Float64bits(firstStep); step < uint64(len(guide)) {
		return guide[step]
	}
	return crowded
}

// bin returns the bin of v, which is not NaN.
func (a *axis) bin(v float64) int32 {
	if bin := guess(a.guide, v, a.from, a.scale); bin != crowded {
		return bin
	}
	return search(a.edges, v)
}

// locate sets dst[i] to the bin of values[i*stride]. It keeps the search out of the
// loop that most values need.
func (a *axis) locate(dst []int32, values []float64, stride int) {
	for done := 0; done < len(dst); done++ {
		if done += a.guided(dst[done:], values[done*stride:], stride); done < len(dst) {
			dst[done] = search(a.edges, values[done*stride])
		}
	}
}

// guided is locate as far as the guide serves, and returns how far that is.
//
//go:noinline
func (a *axis) guided(dst []int32, values []float64, stride int) int {
	guide, from, scale := a.guide, a.from, a.scale
	for i := range dst {
		if dst[i] = guess(guide, values[i*stride], from, scale); dst[i] == crowded {
			return i
		}
	}
	return len(dst)
}

// search returns the number of edges at or below v.
func search(edges []float64, v float64) int32 {
	lo, hi := 0, len(edges)
	for lo < hi {
		if middle := (lo + hi) >> 1; edges[middle] <= v {
			lo = middle + 1
		} else {
			hi = middle
		}
	}
	return int32(lo)
}
