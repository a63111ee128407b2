//go:build cuda

package gpu

import (
	"math"
	"regexp"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
	"github.com/cenlmc/cenlmc/kernels"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

func inSingle(c crosscheck.Case) crosscheck.Case {
	c.Config.Single = true
	return c
}

func TestSingleOnShapes(t *testing.T) {
	standin.Watch(t)
	for _, dim := range []int{1, 2, 3, 7, 17} {
		for s, shape := range crosscheck.Shapes {
			check(t, inSingle(crosscheck.NewCase(shape, 120+s+dim, dim, uint64(dim+s))))
		}
	}
}

func TestSingleUnderStrain(t *testing.T) {
	standin.Watch(t)
	for _, dim := range []int{2, 1, 3, 40} {
		for s, strain := range crosscheck.Strains {
			check(t, crosscheck.NewStrainedCase(strain, 100, dim, uint64(dim+s)))
		}
	}
}

// A tolerance on the force could hide a small term that is lost, so this counts them.
func TestSingleHasTheTermsOfDouble(t *testing.T) {
	standin.Watch(t)
	for s, strain := range crosscheck.Strains {
		c := crosscheck.NewStrainedCase(strain, 100, 2+s%3, uint64(s))
		var terms [2]int64
		for i := range terms {
			var b *backend
			c.Config.Single = i == 1
			run(t, func(c ensemble.Config) (_ ensemble.Backend, err error) {
				b, err = newBackend(c, 0, defaultLimits())
				return b, err
			}, c)
			terms[i] = b.tested.useful
		}
		if terms[0] == 0 || terms[1] != terms[0] {
			t.Errorf("%s: %d terms, but %d in double precision", c.Name, terms[1], terms[0])
		}
	}
}

func TestSingleOnLongSums(t *testing.T) {
	standin.Watch(t)
	check(t, crosscheck.NewLongSum(40_000, 2, false)) // too long even for a float32 sum of the leaves' sums
	for dim := 2; dim <= 4; dim++ {
		check(t, crosscheck.NewLongSum(5000, dim, true))
	}
}

// A pause has to keep both the float32 sum and the float64 one.
func TestSingleKeepsItsBits(t *testing.T) {
	standin.Watch(t)
	for dim := 2; dim <= 4; dim++ {
		c := inSingle(thin(crosscheck.NewCase(crosscheck.Cloud, 700, dim, 1), 3))
		c.Config.Eta = 1.5
		for i := 0; i < c.Config.N; i += 2 {
			c.F[i] = 1 + 1e-9*c.F[i] // among themselves, these need float64
		}
		checkSameBits(t, c, 30)
	}
}

// fromOne has one term in the force of particle 0, from particle 1. The other
// particles lie apart, and set the units: they have x and f of about 1, and |ξ|² = 0.
func fromOne(dx []float64, df, logWeight float64) crosscheck.Case {
	const n = 41
	dim := len(dx)
	c := inSingle(crosscheck.NewCase(crosscheck.Cloud, n, dim, 3))
	c.Config.Eta = 0.99
	clear(c.State.X)
	for i := range n {
		side := float64(i%3 - 1)
		c.Selected[i], c.F[i], c.State.Xi2[i], c.State.X[i*dim] = i == 0, side, 0, 5*side
		if side == 0 {
			c.W[i*dim] = 100
		}
	}
	c.Config.R2 = 50
	c.State.X[0], c.F[0] = 0, 0
	copy(c.State.X[dim:], dx)
	c.W[dim], c.F[1], c.State.Xi2[1] = 0, df, 2*logWeight
	return c
}

// Each factor of a term goes through the ends of float32's range, also where
// another factor brings the product back.
func TestSingleAtTheEndsOfItsRange(t *testing.T) {
	standin.Watch(t)
	for _, dx := range []int{-1, -29, -45, -64} {
		for _, df := range []int{-145, -70, 0, 60, 127, 130} {
			for _, weight := range []int{-145, -70, 0, 60, 120} {
				c := fromOne([]float64{math.Ldexp(0.7, dx), math.Ldexp(0.3, dx)}, math.Ldexp(0.7, df), float64(weight)*math.Ln2)
				if err := crosscheck.Check(opener(), c); err != nil {
					t.Fatalf("δx, δf and the weight at 2^%d, 2^%d and 2^%d: %v", dx, df, weight, err)
				}
			}
		}
	}
}

// A float32 sum that began with the first coordinate's square would absorb all the others.
func TestSingleInAThousandDimensions(t *testing.T) {
	standin.Watch(t)
	dx := slices.Repeat([]float64{0.99 * 0x1p-13}, 1000)
	dx[0] = 0.5
	c := fromOne(dx, 1, 0)
	c.Config.StepSize *= math.Exp(-c.Config.LogWeight() * 2 / 1000)
	standin.Set(t, "")
	check(t, c)
	if standin.Counter("sum_single_records") == 0 {
		t.Error("the terms were not in float32")
	}
}

// What float64 itself cannot hold must come out as it does without Single, for the sampler to find.
func TestSingleKeepsAnOverflowOfFloat64(t *testing.T) {
	standin.Watch(t)
	one := fromOne([]float64{0.1, -0.1}, 1, 800)
	all := fromOne([]float64{0.1, -0.1}, 1, 0)
	all.State.Xi2 = slices.Repeat([]float64{1600}, all.Config.N)
	for _, c := range []crosscheck.Case{one, all} {
		if got, want := run(t, opener(), c).Forces, []float64{math.Inf(1), math.Inf(-1)}; !slices.Equal(got, want) {
			t.Errorf("the force is %v, want %v", got, want)
		}
	}
}

// Offsets and units must not cost time either: the terms stay in float32.
func TestSingleSeldomNeedsFloat64(t *testing.T) {
	ptx, err := kernels.PTX.ReadFile("ptx/sum_single.ptx")
	if err != nil {
		t.Fatal(err)
	}
	uniform := regexp.MustCompile(`offset|^weights that|^x times 1(e.30|e.100)? and`)
	for _, strain := range crosscheck.Strains {
		if !uniform.MatchString(strain.Name) {
			continue
		}
		for dim, kernel := range map[int]string{2: "sum_single_tiles_2d", 5: "sum_single_tiles_nd"} {
			c := crosscheck.NewStrainedCase(strain, 200, dim, 1)
			standin.Set(t, "")
			run(t, opener(), c)
			shipped, err := standin.Profile(string(ptx))
			if err != nil {
				t.Fatal(err)
			}
			var terms, rare int64
			for _, in := range shipped {
				if in.Kernel == kernel && in.Mnemonic == "rcp.rn.f32" {
					terms += in.Lanes
				} else if in.Kernel == kernel && in.Mnemonic == "setp.nan.f64" { // once in each exp
					rare += in.Lanes
				}
			}
			if terms < 1000 || rare > terms/100 {
				t.Errorf("%s: %d of %d terms were in float64", c.Name, rare, terms)
			}
		}
	}
}
