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
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/internal/mh/surrogate"
	"github.com/cenlmc/cenlmc/target"
)

// curved is a banana in the first two coordinates, and a cardioid angle in the
// third. Its gradient is wrong on purpose.
type curved struct{}

func (curved) f(x []float64) float64 {
	return (num.Square(x[0])+num.Square(x[1]-num.Square(x[0])/2))/2 - math.Log(1+0.8*math.Cos(x[2]))
}

func (curved) draw(rng *rand.Rand) []float64 {
	for {
		if a, angle := rng.NormFloat64(), 2*math.Pi*rng.Float64(); 1.8*rng.Float64() < 1+0.8*math.Cos(angle) {
			return []float64{a, a*a/2 + rng.NormFloat64(), angle}
		}
	}
}

func (m curved) F(_ context.Context, dst, points []float64) error {
	for i := range dst {
		dst[i] = m.f(points[3*i:])
	}
	return nil
}

func (curved) HasGradient() bool { return true }

func (curved) Gradient(_ context.Context, dst, points []float64) error {
	for at, x := range points {
		dst[at] = 0.5 - math.Sin(x)
	}
	return nil
}

// exactDraws returns n draws, with the first coordinate then changed by distort.
func exactDraws(seed uint64, n int, distort func(float64) float64) (p archive.Points) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for range n {
		x := curved{}.draw(rng)
		f := curved{}.f(x)
		x[0] = distort(x[0])
		p.Add(x, f)
	}
	return p
}

// worstScore returns the largest |z| among functions whose true mean is zero.
// The particles are independent, since the kernel is fixed.
func worstScore(p archive.Points) (worst float64) {
	var sums, squares [8]float64
	for i := range p.F {
		x := p.At(i)
		a, b := x[0], x[1]-x[0]*x[0]/2
		for k, v := range [...]float64{a, b, a*a - 1, b*b - 1, a * b, math.Cos(x[2]) - 0.4, math.Sin(x[2]), math.Cos(2 * x[2])} {
			sums[k], squares[k] = sums[k]+v, squares[k]+v*v
		}
	}
	for k, total := range sums {
		worst = max(worst, math.Abs(total)/math.Sqrt(squares[k]))
	}
	return worst
}

// wrongKernel has two overlapping peaks with different windows for the angle, and a
// guide and a surrogate that are fitted to a shifted and narrowed law.
func wrongKernel(t *testing.T) *Kernel {
	s, err := space.New([]target.Parameter{{}, {}, {Periodic: true}})
	if err != nil {
		t.Fatal(err)
	}
	wrong := archive.Even(exactDraws(1, 300, func(v float64) float64 { return 0.7*v + 0.4 }))
	peaks := search.Peaks{search.Summarize(wrong, s), search.Summarize(wrong, s)}
	peaks[1].X[2] += 1.5
	emulator := &surrogate.Surrogate{Peaks: peaks, Space: s}
	for _, part := range Local(wrong, peaks, s) {
		emulator.Patches = append(emulator.Patches, surrogate.NewFit(part.Points, part, surrogate.Patch{}, s).Patch)
	}
	k := NewKernel(NewAtlas(wrong, peaks, s, Fitting{}), wrong, emulator, 2)
	k.Force = curved{}
	return k
}

// Each kind of move keeps the law, with a wrong guide, surrogate and force. It does
// not once the ratio of the proposal's densities is dropped.
func TestMovesAreExact(t *testing.T) {
	const limit = 4.5 // exceeded by one of these 40 scores in 3,000 runs
	n, sweeps, k := 12_000, 5, wrongKernel(t)
	if testing.Short() {
		n, sweeps = 3000, 3
	}
	run := func(shares [kinds]float64, bias func(float64) float64) (score float64, total Stats) {
		w, p, tuning, series := Sweeper{bias: bias}, exactDraws(2, n, func(v float64) float64 { return v }), NewTuning(), noise.Series{Seed: 1}
		tuning.Shares = shares
		for range sweeps {
			stats, err := w.Sweep(t.Context(), curved{}, k, tuning, series.Next(), p, nil)
			if err != nil {
				t.Fatal(err)
			}
			total.Add(stats)
		}
		return worstScore(p), total
	}
	for name, shares := range map[string][kinds]float64{
		"jump": {Jump: 1}, "langevin": {Langevin: 1}, "rotation": {Rotation: 1}, "difference": {Difference: 1}, "all": {0.4, 0.2, 0.2, 0.2},
	} {
		if score, stats := run(shares, nil); !(score < limit) || stats.Accepted < stats.Moves/10 {
			t.Errorf("%s: z = %.1f, with %d of %d moves accepted", name, score, stats.Accepted, stats.Moves)
		}
		if name == "difference" { // it is symmetric
			continue
		}
		if score, _ := run(shares, func(float64) float64 { return 0 }); !(score > limit) {
			t.Errorf("%s: the control, without the ratio, passes with z = %.1f", name, score)
		}
	}
}
