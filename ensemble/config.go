package ensemble

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Config is what a Backend needs to know for a whole run. Its methods are the
// formulas that every backend must repeat to the bit.
type Config struct {
	N, Dim   int     // N is less than 2³¹
	Seed     uint64  // the key of the noise
	StepSize float64 // h
	Threads  int     // host threads, at least 1

	// Pairs says whether Count and Sum will be called. Eta and R2 matter only then.
	Pairs bool
	Eta   float64 // η
	R2    float64 // +Inf for EnLMC

	// Single lets Sum form the terms F_ij in float32. The pairs are the same, and
	// each coordinate of F_i is within 1e-5 of Σ_j |F_ij| / N_i of its exact value.
	Single bool
}

// Dist2 is the squared distance of every neighbour test: the squares are
// rounded, and added in order.
func Dist2(a, b []float64) float64 {
	sum := 0.0
	for k, v := range a {
		d := b[k] - v
		sum += float64(d * d)
	}
	return sum
}

// LogWeight returns log(α_d·(4πh)^(d/2)), so that α_d/p_j is
// exp(LogWeight + |ξ_j|²/2). Here α_d = d/V, with V the volume of the η-ball.
func (c Config) LogWeight() float64 {
	// The unit ball has V_0 = 1, V_1 = 2 and V_d = V_(d−2)·2π/d.
	logBall := float64(float64(c.Dim%2) * math.Ln2)
	for k := c.Dim; k >= 2; k -= 2 {
		logBall += portable.Log(2 * math.Pi / float64(k))
	}
	d := float64(c.Dim)
	perDim := float64(portable.Log(4*math.Pi*c.StepSize)/2) - portable.Log(c.Eta)
	return portable.Log(d) - logBall + float64(d*perDim)
}

// Move makes the update of particle i from step m. It writes
// x' = x − hF + √(2h)·ξ to next and w' to w, and returns |ξ|².
//
// w' = x − hF is stored as x' − √(2h)·ξ. The two agree to rounding, and this
// form lets Origins rebuild it exactly, so that x is all that a checkpoint, or
// the host of a device that fails, has to hold.
func (c Config) Move(next, w, x, force []float64, m, i int) (xi2 float64) {
	xi2 = c.jump(w, m, i)
	for k, jump := range w {
		next[k] = x[k] - float64(c.StepSize*force[k]) + jump
		w[k] = next[k] - jump
	}
	return xi2
}

// Origins rebuilds the w and the s.Xi2 that the update to s.X left, for Load.
// It returns nil where Load takes no w.
func (c Config) Origins(s *State) (w []float64) {
	if s.Step == 0 || !c.Pairs {
		return nil
	}
	w = make([]float64, len(s.X))
	for i := range c.N {
		row := w[i*c.Dim : (i+1)*c.Dim]
		s.Xi2[i] = c.jump(row, s.Step-1, i)
		for k, jump := range row {
			row[k] = s.X[i*c.Dim+k] - jump
		}
	}
	return w
}

// jump writes √(2h)·ξ_i^m to dst and returns |ξ|².
func (c Config) jump(dst []float64, m, i int) (xi2 float64) {
	stream := noise.New(c.Seed, m, i, noise.Langevin)
	stream.Normals(dst)
	scale := math.Sqrt(2 * c.StepSize)
	for k, xi := range dst {
		xi2 += float64(xi * xi)
		dst[k] = scale * xi
	}
	return xi2
}
