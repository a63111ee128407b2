package cpu

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// singleFrom is the mean number of particles within η of one, from which float32 repays
// its preparation. It decides the bits, and so must not follow the SIMD level.
const singleFrom = 300

// crowded reports whether the ensemble is that dense, by the pairs of about √N particles.
func (t *tuned) crowded() bool {
	size := int(math.Sqrt(float64(t.N))) + 1
	row := func(n int) []float64 { return num.Row(t.state.X, t.Dim, n*t.N/size) }
	wanted := t.fineFrom * (size * (size - 1) / 2) / t.N
	for a := 1; a < size && wanted > 0; a++ {
		for b := range a {
			wanted -= num.OneIf(ensemble.Dist2(row(a), row(b)) <= t.Eta*t.Eta)
		}
	}
	return wanted <= 0
}

// useFine makes the sums use float32, in units from a sample of the particles.
func (t *tuned) useFine(points *simd.Points, f []float64, logWeight float64) {
	var sample [31]float64
	leastXi2 := math.Inf(1)
	for n := range sample {
		i := n * t.N / len(sample)
		sample[n], leastXi2 = f[i], min(leastXi2, t.state.Xi2[i])
	}
	slices.Sort(sample[:])
	// Few particles are further below the sample than this, and none is below |ξ|² = 0.
	weight := portable.Exp(logWeight + max(float64(leastXi2/2)-12, -0.01))
	points.Use(t.fine, sample[len(sample)/2], sample[3*len(sample)/4]-sample[len(sample)/4], weight)
}
