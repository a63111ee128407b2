package guide

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// student is one component of a mixture: a weight times a multivariate t.
type student struct {
	weight  float64
	nu      int // the degrees of freedom
	mean    []float64
	factor  linalg.Triangle // of the scale matrix
	logPeak float64         // the log of weight times density at the mean; see refresh
}

// refresh must follow any change to the other fields.
func (s *student) refresh() {
	s.logPeak = portable.Log(s.weight) + logNorm(s.nu, len(s.mean)) - s.factor.LogDet()
}

// logNorm returns the log density at the centre of a standard t.
func logNorm(nu, dim int) float64 {
	// Γ((ν+d)/2)/Γ(ν/2), by Γ(x+1) = xΓ(x) and Stirling's series for a half step.
	x, total := float64(nu)/2, 0.0
	for ; dim >= 2; dim, x = dim-2, x+1 {
		total += portable.Log(x / (float64(nu) * math.Pi))
	}
	if dim == 1 {
		ratio := 1 / math.Sqrt(float64(nu)*math.Pi)
		for ; x < 200; x++ {
			ratio *= x / (x + 0.5)
		}
		total += portable.Log(ratio*math.Sqrt(x)) - 1/(8*x) + 1/(192*x*x*x)
	}
	return total
}

// logDensities stores the log density at each squared distance from the mean, in the component's metric.
func (s *student) logDensities(dst, dist []float64) {
	linalg.Affine(dst, s.exponent(), linalg.Log(linalg.Affine(dst, 1/float64(s.nu), dist, 1)), s.logPeak)
}

// exponent is that of 1 + dist/ν in the density.
func (s *student) exponent() float64 { return -float64(s.nu+len(s.mean)) / 2 }

// pull is the expected inverse variance of the normal that drew a point at dist.
func (s *student) pull(dist float64) float64 {
	return float64(s.nu+len(s.mean)) / (float64(s.nu) + dist)
}

// whiten stores L⁻¹(z − mean) in y.
func (s *student) whiten(y, z []float64) {
	for k, m := range s.mean {
		y[k] = z[k] - m
	}
	s.factor.Solve(y)
}

// centre stores the points of c less the mean in work.
func (s *student) centre(work [][]float64, c cloud) {
	for k, column := range c.columns {
		linalg.Affine(work[k], 1, column, -s.mean[k])
	}
}

// distances stores the squared distance of each point of c in dst, and leaves
// the whitened points in work.
func (s *student) distances(dst []float64, work [][]float64, c cloud) {
	s.centre(work, c)
	s.factor.SolveColumns(work)
	linalg.Distances(dst, make([]float64, len(work)), work)
}

func (s *student) widen(by float64) {
	for _, row := range s.factor {
		linalg.Scale(row, by)
	}
	s.refresh()
}

// tails are the degrees of freedom that a component may have.
var tails = []int{1000, 120, 50, 24, 12, 7, 4, 2, 1}

// fitTails sets the degrees of freedom, and the size that goes with them, to
// the most likely for points at these distances with these weights.
func (s *student) fitTails(dist, weights, work []float64) {
	dim, total := float64(len(s.mean)), linalg.Sum(weights)
	best, bestVariance, variance := math.Inf(-1), 1.0, 1.0
	for _, nu := range tails {
		for range 3 {
			pulls := linalg.Divide(work, weights, linalg.Affine(work, 1, dist, float64(nu)*variance))
			variance = max(linalg.Dot(pulls, dist)/linalg.Sum(pulls)/dim, 1e-30)
		}
		mean := linalg.Dot(linalg.Log(linalg.Affine(work, 1/(float64(nu)*variance), dist, 1)), weights)
		likelihood := logNorm(nu, len(s.mean)) - float64(dim/2*portable.Log(variance)) - float64((float64(nu)+dim)/2*(mean/total))
		if !(likelihood > best) {
			break
		}
		best, bestVariance, s.nu = likelihood, variance, nu
	}
	s.widen(math.Sqrt(bestVariance))
}

// chiSquared draws from the χ² law, by the method of Marsaglia and Tsang (2000).
func chiSquared(degrees int, stream *noise.Stream) float64 {
	var normal [1]float64
	if degrees == 1 {
		stream.Normals(normal[:])
		return max(num.Square(normal[0]), 1e-30)
	}
	d := float64(float64(degrees)/2) - 1.0/3
	for {
		stream.Normals(normal[:])
		v := 1 + normal[0]/math.Sqrt(9*d)
		if v = float64(v * v * v); v > 0 && portable.Log(stream.Float64()) < float64(num.Square(normal[0])/2)+float64(d*(1-v+portable.Log(v))) {
			return 2 * d * v
		}
	}
}
