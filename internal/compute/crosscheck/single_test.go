package crosscheck

import (
	"math"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
)

func reference(t *testing.T, c Case) Output {
	t.Helper()
	out, err := Run(func(c ensemble.Config) (ensemble.Backend, error) { return cpu.NewReference(c), nil }, c)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// careless returns want with the forces of a sum that rounds all its inputs to float32.
func careless(c Case, want Output) Output {
	dim, got := c.Config.Dim, want
	got.Forces = make([]float64, len(want.Forces))
	delta := func(points []float64, i, j, k int) float32 {
		return float32(points[j*dim+k]) - float32(points[i*dim+k])
	}
	dist2 := func(points []float64, i, j int) (sum float32) {
		for k := range dim {
			sum += delta(points, i, j, k) * delta(points, i, j, k)
		}
		return sum
	}
	for n, particle := range want.Index {
		i, sum := int(particle), make([]float32, dim)
		for j := range c.Config.N {
			r2 := dist2(c.State.X, i, j)
			if r2 == 0 || r2 > float32(c.Config.Eta*c.Config.Eta) || dist2(c.W, i, j) > float32(c.Config.R2*c.Config.R2) {
				continue
			}
			scale := float32(math.Exp(c.Config.LogWeight()+c.State.Xi2[j]/2)) * (float32(c.F[j]) - float32(c.F[i])) / r2
			for k := range sum {
				sum[k] += scale * delta(c.State.X, i, j, k)
			}
		}
		for k, v := range sum {
			num.Row(got.Forces, dim, n)[k] = float64(v) / float64(max(1, want.Counts[n]))
		}
	}
	return got
}

func TestHardCasesDefeatCarelessFloat32(t *testing.T) {
	for _, dim := range []int{1, 2, 3, 40} {
		cases := []Case{NewLongSum(5000, dim, false), NewLongSum(5000, dim, true)}
		for _, s := range Strains {
			cases = append(cases, NewStrainedCase(s, 100, dim, 1))
		}
		for _, c := range cases {
			want := reference(t, c)
			if err := c.checkForces(want, want); err != nil {
				t.Errorf("%s: the reference is not finite: %v", c.Name, err)
			}
			if want.Stats.Isolated > len(want.Index)/2 || !slices.ContainsFunc(want.Forces, func(v float64) bool { return v != 0 }) {
				t.Errorf("%s: there are too few terms to check", c.Name)
			}
			if c.checkForces(careless(c, want), want) == nil {
				t.Errorf("%s: careless float32 passes", c.Name)
			}
		}
	}
}

func TestOnlySingleAllowsFloat32(t *testing.T) {
	c := NewStrainedCase(scaled(1, 1), 100, 5, 1)
	want := reference(t, c)
	got := careless(c, want)
	if err := c.checkForces(got, want); err != nil {
		t.Errorf("float32 fails on an easy case: %v", err)
	}
	if c.Config.Single = false; c.checkForces(got, want) == nil {
		t.Error("float32 passes for float64")
	}
}
