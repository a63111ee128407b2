//go:build cuda

package gpu

import (
	"cmp"
	"slices"
)

// maxAxes is MAX_AXES of kernels/sort.cu.
const maxAxes = 8

// frame says where the bulk of an ensemble lies, whatever its outliers do. It
// steers the sort and the float32 filter. The frame of x serves for w, which is
// one step's noise away.
type frame struct {
	centre  []float64 // the median of each coordinate
	clumped bool      // the bulk fills little of its range, as with distant modes
	spread  float64   // the widest half-range of the middle 7/8: 1.5σ for a Gaussian
	axes    []int32   // the coordinates to sort by, widest first
}

// frameOf looks at a few evenly spaced particles, and depends on x alone.
func frameOf(x []float64, dim int) frame {
	f := frame{centre: make([]float64, dim), axes: make([]int32, dim)}
	spreads, widths := make([]float64, dim), make([]float64, dim)
	for k := range dim {
		sample := sampleOf(x, dim, k)
		f.centre[k], f.axes[k] = median(sample), int32(k)
		spreads[k], widths[k] = spreadOf(sample), filledWidth(sample)
	}
	slices.SortStableFunc(f.axes, func(a, b int32) int { return cmp.Compare(spreads[b], spreads[a]) })
	f.spread = spreads[f.axes[0]]
	width := min(f.spread, slices.Max(widths))
	f.clumped = widths[f.axes[0]] < f.spread/4
	// An axis with next to no extent would only take bits of the key from the others.
	f.axes = slices.DeleteFunc(f.axes[:min(dim, maxAxes)], func(k int32) bool { return spreads[k] < width/4096 })
	return f
}

// sampleOf returns coordinate k of a few evenly spaced points, sorted.
func sampleOf(points []float64, dim, k int) []float64 {
	n := len(points) / dim
	sample := make([]float64, min(n, 255))
	for s := range sample {
		sample[s] = points[s*n/len(sample)*dim+k]
	}
	slices.Sort(sample)
	return sample
}

func median(sorted []float64) float64 { return sorted[len(sorted)/2] }

// spreadOf returns half the range of the middle 7/8.
func spreadOf(sorted []float64) float64 {
	tail := len(sorted) / 16
	return float64(sorted[len(sorted)-1-tail]/2) - float64(sorted[tail]/2)
}

// filledWidth returns the length that sorted values would span if every gap
// were the median one: about 2σ for a Gaussian, and that for each of several modes.
func filledWidth(sorted []float64) float64 {
	gaps := make([]float64, len(sorted))
	for s := 1; s < len(sorted); s++ {
		gaps[s] = sorted[s] - sorted[s-1]
	}
	slices.Sort(gaps)
	return median(gaps) * float64(len(gaps))
}
