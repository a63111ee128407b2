package grid

import (
	"math"
	"sort"
)

const (
	knotSpacing = 16 // sample values between two knots of an axis
	guidePerBin = 4  // entries of the guide
	crowded     = -1 // the guide's entry where it is too coarse
)

// axis cuts one coordinate into bins of about equal population. All that
// exactness needs of it is that a larger value never has a smaller bin.
type axis struct {
	edges []float64 // ascending; one fewer than the bins

	// guide holds the bin for equal steps across the bulk of the values.
	// Elsewhere, and where bins are much narrower than a step, edges is searched.
	guide       []int32
	from, scale float64
}

func newAxis(maxBins int) axis {
	return axis{edges: make([]float64, maxBins), guide: make([]int32, guidePerBin*maxBins)}
}

func axisBytes(maxBins int) int { return (8+4*guidePerBin)*maxBins + 64 }

func (a *axis) bins() int { return len(a.edges) + 1 }

// bulk returns the range of the middle three quarters of a sorted sample.
func bulk(sample []float64) (lo, hi float64) {
	return sample[len(sample)/8], sample[len(sample)-1-len(sample)/8]
}

// fit places the edges by interpolating between quantiles of a sorted sample,
// whose length is one more than a multiple of knotSpacing.
func (a *axis) fit(sample []float64, bins int) {
	a.edges = a.edges[:bins-1]
	knots, last := float64(len(sample)/knotSpacing), math.Inf(-1)
	for e := range a.edges {
		at := float64(float64(e+1) * knots / float64(bins))
		knot := int(at)
		share := at - float64(knot)
		edge := float64((1-share)*sample[knot*knotSpacing]) + float64(share*sample[(knot+1)*knotSpacing])
		if edge <= last {
			edge = math.Nextafter(last, math.Inf(1)) // a repeated value gets a bin to itself
		}
		a.edges[e], last = edge, edge
	}
	a.fitGuide(bulk(sample))
}

func (a *axis) fitGuide(lo, hi float64) {
	a.guide = a.guide[:guidePerBin*a.bins()]
	a.from, a.scale = lo-(hi-lo), float64(len(a.guide))/(3*(hi-lo))
	if !(a.scale > 0) || math.IsInf(a.scale, 0) || math.IsInf(a.from, 0) {
		a.guide = a.guide[:0]
	}
	passed := 0
	pass := func(step int) {
		for passed < len(a.edges) && (a.edges[passed]-a.from)*a.scale < float64(step) {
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
}

// locate sets dst[i] to the bin of shift + values[i*stride], which is not NaN.
func (a *axis) locate(dst []int32, shift float64, values []float64, stride int) {
	guide, from, scale, steps := a.guide, a.from, a.scale, float64(len(a.guide))
	missed := false
	for i := range dst {
		bin := int32(crowded)
		if step := (shift + values[i*stride] - from) * scale; step >= 0 && step < steps {
			bin = guide[int(step)]
		}
		dst[i] = bin
		missed = missed || bin == crowded
	}
	if !missed {
		return
	}
	// A loop of its own keeps the first one in registers.
	for i, bin := range dst {
		if bin == crowded {
			dst[i] = a.search(shift + values[i*stride])
		}
	}
}

func (a *axis) search(v float64) int32 {
	return int32(sort.Search(len(a.edges), func(e int) bool { return a.edges[e] > v }))
}
