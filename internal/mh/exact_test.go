package mh

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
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
		dst[at] = 1 - 2*math.Sin(x)
	}
	return nil
}

// liar gives a force that has nothing to do with f, and fails on one side of a plane.
type liar struct{}

func (liar) Fit(task ensemble.FitTask, result ensemble.FitResult) error {
	for at, z := range task.Queries {
		result.Gradient[at] = 2*math.Cos(3*z) - 1
	}
	for i := range result.Pivot {
		result.Pivot[i], result.Residual[i] = max(task.Queries[3*i]+0.5, 0), 0
	}
	return nil
}

// exactDraws returns n draws, with the first coordinate then changed by distort.
func exactDraws(seed uint64, n int, distort func(float64) float64) (p Particles) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for range n {
		x := curved{}.draw(rng)
		x[0] = distort(x[0])
		p.X, p.F = append(p.X, x...), append(p.F, curved{}.f(x))
	}
	return p
}

// worstScore returns the largest |z| among functions whose true mean is zero.
// The particles are independent, since the kernel is fixed.
func worstScore(p Particles) (worst float64) {
	var sums, squares [8]float64
	for i := range p.F {
		x := p.X[3*i:]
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

// Each kind of move keeps the law, with a guide fitted to the wrong sample and a
// bad force. It does not once the reverse-move term is dropped.
func TestMovesAreExact(t *testing.T) {
	const limit = 4.5 // exceeded by one of these 32 scores in 5,000 runs
	n, sweeps := 20_000, 6
	if testing.Short() {
		n, sweeps = 3000, 3
	}
	config := &Config{Axes: []Axis{{}, {}, {Period: 2 * math.Pi}}, Seed: 1, Threads: 2, Model: curved{}, Fitter: liar{}}
	wrong := config.spaced(exactDraws(1, 300, func(v float64) float64 { return 0.6*v + 0.5 }), 300)
	k := newKernel(config, wrong, &progress{Beta: 1}, reference{})

	run := func(shares [kinds]float64, drop bool) (float64, Stats) {
		var v mover
		var stats Stats
		p, tuning := exactDraws(2, n, func(v float64) float64 { return v }), newTuning()
		tuning.Shares = shares
		for step := range sweeps {
			if err := v.propose(t.Context(), k, &tuning, step, 0, p); err != nil {
				t.Fatal(err)
			}
			for i := 0; drop && i < n; i++ {
				v.moves[i].reverse = v.moves[i].forward
			}
			v.settle(k, p, &stats)
		}
		return worstScore(p), stats
	}
	for name, shares := range map[string][kinds]float64{
		"jump": {jump: 1}, "langevin": {langevin: 1}, "difference": {difference: 1}, "all": {0.6, 0.3, 0.1},
	} {
		score, stats := run(shares, false)
		if !(score < limit) || stats.Accepted < stats.Moves/10 {
			t.Errorf("%s: z = %.1f, with %d of %d moves accepted", name, score, stats.Accepted, stats.Moves)
		}
		if name == "langevin" && (stats.Exact < stats.Moves/10 || stats.Exact > stats.Moves*9/10) {
			t.Errorf("%d of %d moves took the gradient, so one source of force is not tested", stats.Exact, stats.Moves)
		}
		if name == "difference" { // it is symmetric
			continue
		}
		if score, _ := run(shares, true); !(score > limit) {
			t.Errorf("%s: the control, without the reverse-move term, passes with z = %.1f", name, score)
		}
	}
}
