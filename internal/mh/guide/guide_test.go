package guide

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// law is a target that can be drawn from.
type law struct {
	dim    int
	draw   func(*rand.Rand) []float64
	energy func([]float64) float64
}

// twisted has a curve, a funnel and a skew, and its driver is the last coordinate.
var twisted = law{4, func(r *rand.Rand) []float64 {
	v := r.NormFloat64()
	return []float64{v*v + 0.3*r.NormFloat64(), math.Exp(v) * r.NormFloat64(), math.Log(r.ExpFloat64()), v}
}, func(x []float64) float64 {
	return (num.Square((x[0]-x[3]*x[3])/0.3)+num.Square(x[1]*math.Exp(-x[3]))+x[3]*x[3])/2 + x[3] + math.Exp(x[2]) - x[2]
}}

// turning is a thin ridge: its last coordinate is a sum of ten that are correlated, with slopes that change with the first.
var turning = law{12, func(r *rand.Rand) []float64 {
	x := []float64{r.NormFloat64(), r.NormFloat64()}
	for k := 2; k < 11; k++ {
		x = append(x, 0.9*x[k-1]+0.4*r.NormFloat64())
	}
	return append(x, crest(x)+0.05*r.NormFloat64())
}, func(x []float64) float64 {
	squares := x[0]*x[0] + x[1]*x[1] + num.Square((x[11]-crest(x))/0.05)
	for k := 2; k < 11; k++ {
		squares += num.Square((x[k] - 0.9*x[k-1]) / 0.4)
	}
	return squares / 2
}}

func crest(x []float64) (sum float64) {
	for k := 1; k < 11; k++ {
		sum += (0.3 + 0.2*x[0]*float64(1-2*(k%2))) * x[k]
	}
	return sum + x[0]*x[0]
}

// apart has a mode of weight 0.1 and sd 0.1, far from a standard one.
var apart = law{2, func(r *rand.Rand) []float64 {
	if r.Float64() < 0.1 {
		return []float64{20 + 0.1*r.NormFloat64(), 0.1 * r.NormFloat64()}
	}
	return []float64{r.NormFloat64(), r.NormFloat64()}
}, func(x []float64) float64 {
	return -math.Log(10*math.Exp(-50*(num.Square(x[0]-20)+num.Square(x[1]))) + 0.9*math.Exp(-portable.Dot(x, x)/2))
}}

func (l law) sample(seed uint64, n int) Sample {
	s, rng := Sample{Dim: l.dim, Size: float64(n)}, rand.New(rand.NewPCG(seed, 0))
	for range n {
		x := l.draw(rng)
		s.Points, s.Energies, s.Weights = append(s.Points, x...), append(s.Energies, l.energy(x)), append(s.Weights, 1)
	}
	return s
}

// acceptance is the rate at which jumps from the guide would be accepted.
func (l law) acceptance(g *Guide) float64 {
	const n = 4000
	s, c, y, total := l.sample(99, n), g.NewCursor(), make([]float64, l.dim), 0.0
	for i, energy := range s.Energies {
		stream := noise.New(1, 0, i, 0)
		c.Draw(y, &stream)
		total += math.Exp(min(energy+c.Seek(s.Points[i*l.dim:][:l.dim])-l.energy(y)-c.Seek(y), 0))
	}
	return total / n
}

// One t, fitted to either law, is accepted less than a fifth of the time.
func TestFitFollowsCurvesAndModes(t *testing.T) {
	for name, l := range map[string]law{"twisted": twisted, "apart": apart} {
		if g := Fit(l.sample(1, 2000)); !(l.acceptance(g) > 0.75) {
			t.Errorf("%s: a guide with %v has acceptance %.2f", name, g, l.acceptance(g))
		}
	}
}

// With terms that are added one at a time, the acceptance is 0.14.
func TestFitFollowsARidgeThatTurns(t *testing.T) {
	if g := Fit(turning.sample(1, 2000)); !(turning.acceptance(g) > 3*0.14) {
		t.Errorf("a guide with %v has acceptance %.2f", g, turning.acceptance(g))
	}
}

func TestNormalComesFromTheEnergies(t *testing.T) {
	wide := law{3, func(r *rand.Rand) []float64 {
		return []float64{2 + 3*r.NormFloat64(), r.NormFloat64(), 0.5 * r.NormFloat64()}
	}, func(x []float64) float64 {
		return (num.Square((x[0]-2)/3) + num.Square(x[1]) + num.Square(x[2]/0.5)) / 2
	}}
	lagging := wide
	lagging.draw = func(r *rand.Rand) []float64 { return []float64{r.NormFloat64(), r.NormFloat64(), r.NormFloat64()} }
	s := lagging.sample(1, 100)
	if got := wide.acceptance(Fit(s)); !(got > 0.85) {
		t.Errorf("acceptance is %.2f", got)
	}
	if s.Caution = 1; !(wide.acceptance(Fit(s)) < 0.5) {
		t.Error("the control, which goes by the points alone, does as well")
	}
}

// The mean of target/q under q is the same over any region, if Seek is the density of Draw.
func TestSeekIsTheDensityOfDraw(t *testing.T) {
	const n = 40_000
	c, x := Fit(twisted.sample(1, 2000)).NewCursor(), make([]float64, 4)
	weights, inside := make([]float64, n), make([]float64, n)
	for i := range n {
		stream := noise.New(2, 0, i, 0)
		c.Draw(x, &stream)
		if weights[i] = math.Exp(-twisted.energy(x) - c.Seek(x)); x[3] > 1 && x[2] < 0 {
			inside[i] = 1
		}
	}
	want := distuv.UnitNormal.Survival(1) * (1 - 1/math.E)
	tolerance := 5 * math.Sqrt(want*(1-want)*portable.Dot(weights, weights)) / num.Sum(weights)
	if got := stat.Mean(inside, weights); !(math.Abs(got-want) < tolerance) {
		t.Errorf("the region has mass %.4f, want %.4f ± %.4f", got, want, tolerance)
	}
}

func TestWarpAndSlopeAgreeWithDifferences(t *testing.T) {
	s := twisted.sample(1, 2000)
	w := newWarper(newCloud(s.Dim, s.Points, s.Weights, s.Size))
	like := w.fit(true).warp
	like[0].shape.powers = [2]float64{0.4, 1.6}
	g := newDraft(w.faded(like).fit(true), s).finish(0)
	c, central := g.NewCursor(), &fd.Settings{Formula: fd.Central}
	place := func(z []float64) []float64 {
		x := make([]float64, 4)
		g.warp.inverse(x, z, &c.trail)
		return x
	}
	var offsets []float64
	for x := range slices.Chunk(twisted.sample(2, 50).Points, 4) {
		z, got, jacobian := make([]float64, 4), make([]float64, 4), mat.NewDense(4, 4, nil)
		logDet := g.warp.forward(z, x, &c.trail)
		if !floats.EqualApprox(place(z), x, 1e-10) {
			t.Fatalf("%v comes back as %v", x, place(z))
		}
		fd.Jacobian(jacobian, func(x, z []float64) { copy(x, place(z)) }, z, &fd.JacobianSettings{Formula: fd.Central})
		offsets = append(offsets, logDet+math.Log(math.Abs(mat.Det(jacobian))))

		want := fd.Gradient(nil, func(z []float64) float64 { return twisted.energy(place(z)) + c.Seek(place(z)) }, z, central)
		c.Seek(x)
		if c.Slope(got, fd.Gradient(nil, twisted.energy, x, central)); !floats.EqualApprox(got, want, 1e-5) {
			t.Fatalf("at %v the slope is %v, want %v", x, got, want)
		}
	}
	if spread := slices.Max(offsets) - slices.Min(offsets); !(spread < 1e-6) {
		t.Errorf("the log determinant is off by amounts that differ by %g", spread)
	}
}

func TestLogNorm(t *testing.T) {
	for _, nu := range tails {
		for _, dim := range []int{1, 2, 7, 50} {
			above, _ := math.Lgamma(float64(nu+dim) / 2)
			below, _ := math.Lgamma(float64(nu) / 2)
			if want := above - below - float64(dim)/2*math.Log(float64(nu)*math.Pi); !(math.Abs(logNorm(nu, dim)-want) < 1e-10) {
				t.Errorf("logNorm(%d, %d) = %v, want %v", nu, dim, logNorm(nu, dim), want)
			}
		}
	}
}

func TestChiSquared(t *testing.T) {
	const n = 20_000
	for _, degrees := range []int{1, 2, 3, 14, 1000} {
		draws := make([]float64, n)
		for i := range draws {
			stream := noise.New(3, degrees, i, 0)
			draws[i] = chiSquared(degrees, &stream)
		}
		slices.Sort(draws)
		for i, v := range draws { // Kolmogorov's bound, at the level 1e-5
			if gap := (distuv.ChiSquared{K: float64(degrees)}).CDF(v) - float64(i)/n; !(math.Abs(gap) < 2.5/math.Sqrt(n)) {
				t.Fatalf("%d degrees: the CDF is off by %.4f", degrees, gap)
			}
		}
	}
}

func TestDegenerateSamplesGiveADensity(t *testing.T) {
	for name, points := range map[string][]float64{
		"one point": {1, 2}, "copies": {1, 2, 1, 2, 1, 2}, "a line": {0, 0, 1, 1, 2, 2, 3, 3}, "huge": {1e149, 0, -1e149, 1, 0, 2, 1, 5},
	} {
		n := len(points) / 2
		c := Fit(Sample{Dim: 2, Points: points, Energies: make([]float64, n), Weights: slices.Repeat([]float64{1}, n), Size: float64(n)}).NewCursor()
		if logQ := c.Seek(points[:2]); math.IsNaN(logQ - logQ) {
			t.Errorf("%s: log q is %v", name, logQ)
		}
	}
}
