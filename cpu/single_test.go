package cpu_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

func TestSingleOnEnsemblesThatStrainFloat32(t *testing.T) {
	for seed, strain := range crosscheck.Strains {
		for _, dim := range []int{1, 2, 3, 40, 60} {
			checkLevels(t, crosscheck.NewStrainedCase(strain, size(240), dim, uint64(seed+dim)))
		}
	}
}

func TestSingleOnLongSums(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		checkLevels(t, crosscheck.NewLongSum(size(60_000), dim, dim == 2))
	}
}

// A sum that float32 cannot vouch for is done again in float64, and has the bits of
// double precision. If that were common, the other tests would show nothing of float32.
func TestSingleSeldomFallsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := rapid.SampledFrom([]crosscheck.Shape{crosscheck.Cloud, crosscheck.Offset}).Draw(t, "shape")
		c := crosscheck.NewCase(shape, 300, rapid.IntRange(1, 5).Draw(t, "dim"), rapid.Uint64().Draw(t, "seed"))
		c.Config.Eta, c.Config.R2 = math.Sqrt(float64(c.Config.Dim)), max(c.Config.R2, 2)
		for i := range c.F {
			c.F[i], c.Selected[i] = c.F[i]+1e12, true
		}
		double := runAt(t, simd.Best(), c)
		c.Config.Single = true
		same := 0
		for at, force := range runAt(t, simd.Best(), c).Forces {
			if force == double.Forces[at] && force != 0 {
				same++
			}
		}
		if same > len(double.Forces)/20 {
			t.Fatalf("%s: %d of %d numbers are those of double precision", c.Name, same, len(double.Forces))
		}
	})
}
