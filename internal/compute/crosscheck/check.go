package crosscheck

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
)

// Opener makes the backend under test.
type Opener func(ensemble.Config) (ensemble.Backend, error)

// Output is what a backend gives for a Case. Counts and Forces have an entry or
// a row for each particle in Index.
type Output struct {
	Index  []int32
	Counts []int32
	Forces []float64
	Stats  ensemble.SumStats
	Next   ensemble.State
}

// Run loads c into a new backend, and takes it through Step.
func Run(open Opener, c Case) (out Output, err error) {
	b, err := open(c.Config)
	if err != nil {
		return out, err
	}
	defer func() { err = errors.Join(err, b.Close()) }()
	if err := b.Load(&c.State, slices.Clone(c.W)); err != nil {
		return out, err
	}
	return Step(b, c)
}

// Step takes a backend that holds c's ensemble through one step. Particles that
// are not selected move with the force 1 in every coordinate.
func Step(b ensemble.Backend, c Case) (out Output, err error) {
	n, dim := c.Config.N, c.Config.Dim
	counts := make([]int32, n)
	if !math.IsInf(c.Config.R2, 1) {
		if err := b.Count(c.Selected, counts); err != nil {
			return out, err
		}
	}
	var others []int32
	for i, on := range c.Selected {
		if on {
			out.Index, out.Counts = append(out.Index, int32(i)), append(out.Counts, counts[i])
		} else {
			others = append(others, int32(i))
		}
	}
	if out.Stats, err = b.Sum(c.F, c.Selected); err != nil {
		return out, err
	}
	out.Forces = make([]float64, len(out.Index)*dim)
	if err := b.Forces(out.Index, out.Forces); err != nil {
		return out, err
	}
	out.Next = ensemble.State{X: make([]float64, n*dim), Xi2: make([]float64, n)}
	return out, b.Advance(others, slices.Repeat([]float64{1}, len(others)*dim), &out.Next)
}

// Check returns the first way in which a backend departs from the reference on
// c: counts must be equal, forces agree to 1e-12 of the summed magnitudes of
// their terms, or to 1e-5 with Config.Single, and the update be Config.Move's to
// the bit. The reference is always in float64.
func Check(open Opener, c Case) error {
	got, err := Run(open, c)
	if err != nil {
		return err
	}
	want, err := Run(func(c ensemble.Config) (ensemble.Backend, error) { return cpu.NewReference(c), nil }, c)
	if err != nil {
		return err
	}
	if err := errors.Join(c.checkForces(got, want), c.checkMove(got)); err != nil {
		return fmt.Errorf("%s: %w", c.Name, err)
	}
	return nil
}

func (c Case) checkForces(got, want Output) error {
	largest, precision := 0.0, 1e-12
	if c.Config.Single {
		precision = 1e-5
	}
	for n, i := range want.Index {
		if got.Counts[n] != want.Counts[n] {
			return fmt.Errorf("the count N_%d = %d, want %d", i, got.Counts[n], want.Counts[n])
		}
		tolerance := precision * c.magnitude(int(i))
		largest = max(largest, tolerance)
		if a, b := num.Row(got.Forces, c.Config.Dim, n), num.Row(want.Forces, c.Config.Dim, n); !(distance(a, b) <= tolerance) {
			return fmt.Errorf("the force F_%d = %v, want %v within %g", i, a, b, tolerance)
		}
	}
	if got.Stats.Isolated != want.Stats.Isolated || !(math.Abs(got.Stats.MaxForce-want.Stats.MaxForce) <= largest) {
		return fmt.Errorf("statistics %+v, want %+v", got.Stats, want.Stats)
	}
	return nil
}

// norm is the length of v, even where its squares overflow or underflow.
func norm(v []float64) (length float64) {
	for _, x := range v {
		length = math.Hypot(length, x)
	}
	return length
}

func distance(a, b []float64) float64 {
	difference := slices.Clone(a)
	for k := range difference {
		difference[k] -= b[k]
	}
	return norm(difference)
}

// magnitude returns Σ_j |F_ij| / N_i.
func (c Case) magnitude(i int) float64 {
	sum, peers, logWeight := 0.0, 0, c.Config.LogWeight()
	for j := range c.Config.N {
		if j == i || ensemble.Dist2(num.Row(c.W, c.Config.Dim, i), num.Row(c.W, c.Config.Dim, j)) > c.Config.R2*c.Config.R2 {
			continue
		}
		peers++
		if r2 := ensemble.Dist2(num.Row(c.State.X, c.Config.Dim, i), num.Row(c.State.X, c.Config.Dim, j)); r2 > 0 && r2 <= c.Config.Eta*c.Config.Eta {
			sum += math.Exp(logWeight+c.State.Xi2[j]/2) * math.Abs(c.F[j]-c.F[i]) / math.Sqrt(r2)
		}
	}
	return sum / float64(max(peers, 1))
}

func (c Case) checkMove(got Output) error {
	if got.Next.Step != c.State.Step+1 {
		return fmt.Errorf("step %d follows step %d", got.Next.Step, c.State.Step)
	}
	dim := c.Config.Dim
	next, w, ones := make([]float64, dim), make([]float64, dim), slices.Repeat([]float64{1}, dim)
	for i := range c.Config.N {
		force := ones
		if n, ok := slices.BinarySearch(got.Index, int32(i)); ok {
			force = num.Row(got.Forces, c.Config.Dim, n)
		}
		xi2 := c.Config.Move(next, w, num.Row(c.State.X, c.Config.Dim, i), force, c.State.Step, i)
		if xi2 != got.Next.Xi2[i] || !slices.Equal(next, num.Row(got.Next.X, c.Config.Dim, i)) {
			return fmt.Errorf("particle %d moves to %v with |ξ|² %v, want %v and %v", i, num.Row(got.Next.X, c.Config.Dim, i), got.Next.Xi2[i], next, xi2)
		}
	}
	return nil
}
