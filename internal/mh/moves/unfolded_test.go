package moves

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/internal/mh/unfold"
	"github.com/cenlmc/cenlmc/target"
)

// foldedLaw is a law in two coordinates that is a known image of the uniform law on
// the unit square, with an unfolding that is only roughly right for it.
type foldedLaw struct {
	parameters []target.Parameter
	unfolding  unfold.Map
	f          func(u []float64) float64
	place      func(a, b float64) []float64
	uniforms   func(u []float64) (a, b float64)
}

func (l foldedLaw) F(_ context.Context, dst, points []float64) error {
	for i := range dst {
		dst[i] = l.f(num.Row(points, 2, i))
	}
	return nil
}

func (foldedLaw) HasGradient() bool { return true }

// Gradient is wrong on purpose.
func (foldedLaw) Gradient(_ context.Context, dst, points []float64) error {
	for at, u := range points {
		dst[at] = math.Sin(u)
	}
	return nil
}

// draws returns n points, which follow the law if power is 1.
func (l foldedLaw) draws(seed uint64, n int, power float64) (p archive.Points) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for range n {
		u := l.place(math.Pow(rng.Float64(), power), math.Pow(rng.Float64(), power))
		p.Add(u, l.f(u))
	}
	return p
}

// score returns the largest |z| among five Legendre polynomials of the uniforms,
// which have mean 0 and variance 1.
func (l foldedLaw) score(p archive.Points) (worst float64) {
	var sums [5]float64
	for i := range p.F {
		a, b := l.uniforms(p.At(i))
		a, b = math.Sqrt(12)*(a-0.5), math.Sqrt(12)*(b-0.5)
		for k, v := range [...]float64{a, b, a * b, (a*a - 1) / math.Sqrt(0.8), (b*b - 1) / math.Sqrt(0.8)} {
			sums[k] += v
		}
	}
	for _, total := range sums {
		worst = max(worst, math.Abs(total)/math.Sqrt(float64(p.Len())))
	}
	return worst
}

// walledLaw has two positive parameters with a sum below 1, and mass pressed against
// that wall: the sum has the density 4s³. Its unfolding cuts off a part of the support.
func walledLaw() foldedLaw {
	return foldedLaw{
		parameters: []target.Parameter{{Lower: new(0.0)}, {Lower: new(0.0)}},
		unfolding:  unfold.Map{Wall: &unfold.Wall{Point: []float64{0.5, 0.5}, Normal: []float64{2, 2.2}, Axis: 1, Least: 0.02}},
		f: func(u []float64) float64 {
			if sum := math.Exp(u[0]) + math.Exp(u[1]); sum < 1 {
				return -2*math.Log(sum) - u[0] - u[1]
			}
			return math.Inf(1)
		},
		place: func(a, b float64) []float64 {
			return []float64{math.Log(a)/4 + math.Log(b), math.Log(a)/4 + math.Log(1-b)}
		},
		uniforms: func(u []float64) (a, b float64) {
			sum := math.Exp(u[0]) + math.Exp(u[1])
			return math.Pow(sum, 4), math.Exp(u[0]) / sum
		},
	}
}

// funnelLaw has a log scale with sd 1.5, and a normal with that scale.
func funnelLaw() foldedLaw {
	quantile := func(p float64) float64 { return math.Sqrt2 * math.Erfinv(2*p-1) }
	cdf := func(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
	return foldedLaw{
		parameters: []target.Parameter{{}, {}},
		unfolding: unfold.Map{Funnel: &unfold.Funnel{Top: 1, Rate: -1.8, Mean: []float64{1, 0.3}, Factor: linalg.Triangle{{1}, {0, 2.5}},
			Rotation: [][]float64{{1, 0}, {0, 1}}, Shares: []float64{0, 0.9}, Pulls: []float64{0, -0.11}}},
		f: func(u []float64) float64 { return num.Square(u[0]/1.5)/2 + u[0] + num.Square(u[1]*math.Exp(-u[0]))/2 },
		place: func(a, b float64) []float64 {
			return []float64{1.5 * quantile(a), quantile(b) * math.Exp(1.5*quantile(a))}
		},
		uniforms: func(u []float64) (a, b float64) { return cdf(u[0] / 1.5), cdf(u[1] * math.Exp(-u[0])) },
	}
}

// Moves on an unfolded page keep the law, with a guide that is fitted to another. The
// control is a sampler that leaves the unfolding's Jacobian out of q. With that page
// alone, that is the same as adding the log-determinant to the log density.
func TestUnfoldedMovesAreExact(t *testing.T) {
	const limit = 4.5 // exceeded by one of these 40 scores in 3,000 runs
	n, sweeps := 10_000, 4
	if testing.Short() {
		n = 3000
	}
	for name, law := range map[string]foldedLaw{"wall": walledLaw(), "funnel": funnelLaw()} {
		s, err := space.New(law.parameters)
		if err != nil {
			t.Fatal(err)
		}
		wrong := archive.Even(law.draws(1, 300, 1.5))
		k := NewKernel(NewAtlas(wrong, search.Peaks{search.Summarize(wrong, s)}, s, Fitting{Unfolding: law.unfolding}), wrong, nil, 2)
		if k.Force = law; len(k.pages) != 2 || k.pages[1].unfolding.Identity() || !(k.weights[1] > 0.5) {
			t.Fatalf("%s: the unfolded page is not the main one: weights %v", name, k.weights)
		}
		run := func(model foldedLaw, shares [kinds]float64) (score float64, total Stats) {
			w, p, tuning, series := Sweeper{}, model.draws(2, n, 1), NewTuning(), noise.Series{Seed: 1}
			tuning.Shares = shares
			for range sweeps {
				stats, err := w.Sweep(t.Context(), model, k, tuning, series.Next(), p, nil)
				if err != nil {
					t.Fatal(err)
				}
				total.Add(stats)
			}
			return law.score(p), total
		}
		tilted, v := law, make([]float64, 2)
		tilted.f = func(u []float64) float64 {
			if logDet := law.unfolding.Forward(v, u, s); num.Finite(logDet) {
				return law.f(u) - logDet
			}
			return law.f(u)
		}
		for kind, shares := range map[string][kinds]float64{"jump": {Jump: 1}, "langevin": {Langevin: 1}, "rotation": {Rotation: 1}, "all": {0.4, 0.2, 0.2, 0.2}} {
			if score, stats := run(law, shares); !(score < limit) || stats.Accepted < stats.Moves/10 {
				t.Errorf("%s, %s: z = %.1f, with %d of %d moves accepted", name, kind, score, stats.Accepted, stats.Moves)
			}
			if score, _ := run(tilted, shares); !(score > limit) {
				t.Errorf("%s, %s: the control, without the Jacobian, passes with z = %.1f", name, kind, score)
			}
		}
	}
}

// A peak may lie almost wholly beyond the plane of another's wall.
func TestUnfoldedPageOfFewPoints(t *testing.T) {
	law := funnelLaw()
	s, err := space.New(law.parameters)
	if err != nil {
		t.Fatal(err)
	}
	for inside := range 5 {
		p := law.draws(1, 300, 1)
		for i := range inside {
			p.At(i)[0] = float64(-11 - i)
		}
		sample, wall := archive.Even(p), &unfold.Wall{Point: []float64{-10, 0}, Normal: []float64{1, 0}, Least: 1e-12}
		c := NewAtlas(sample, search.Peaks{search.Summarize(sample, s)}, s, Fitting{Unfolding: unfold.Map{Wall: wall}}).NewCursor()
		for i := range p.F {
			if logQ := c.Seek(p.At(i)); !num.Finite(logQ) {
				t.Fatalf("with %d points inside, log q is %v at %v", inside, logQ, p.At(i))
			}
		}
	}
}
