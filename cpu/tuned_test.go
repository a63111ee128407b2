package cpu_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

func openAt(level simd.Level) crosscheck.Opener {
	return func(c ensemble.Config) (ensemble.Backend, error) { return cpu.NewAt(c, level), nil }
}

func runAt(t rapid.TB, level simd.Level, c crosscheck.Case) crosscheck.Output {
	t.Helper()
	out, err := crosscheck.Run(openAt(level), c)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

var sameBits = cmp.Comparer(func(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
})

var sameInts = cmp.Comparer(slices.Equal[[]int32])

// checkLevels checks the Go level against the reference, and that the others
// give its bits on other numbers of threads.
func checkLevels(t rapid.TB, c crosscheck.Case) {
	t.Helper()
	if err := crosscheck.Check(openAt(simd.Go), c); err != nil {
		t.Fatal(err)
	}
	want := runAt(t, simd.Go, c)
	for _, level := range simd.Levels() {
		c.Config.Threads = c.Config.Threads%5 + 1
		if diff := cmp.Diff(want, runAt(t, level, c), sameBits, sameInts); diff != "" {
			t.Fatalf("%s: %v on %d threads differs:\n%s", c.Name, level, c.Config.Threads, diff)
		}
	}
}

// size is n, or less when the race detector's run asks for short tests.
func size(n int) int {
	if testing.Short() {
		return n / 6
	}
	return n
}

func drawCase(t *rapid.T) crosscheck.Case {
	c := crosscheck.NewCase(
		rapid.SampledFrom(crosscheck.Shapes).Draw(t, "shape"),
		2+int(rapid.Uint64().Draw(t, "n")%uint64(size(700))),
		rapid.SampledFrom([]int{2, 2, 1, 3, 4, 5, 10, 37}).Draw(t, "dim"),
		rapid.Uint64().Draw(t, "seed"))
	c.Config.Single = rapid.Bool().Draw(t, "single")
	return c
}

func TestTunedMatchesReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkLevels(t, drawCase(t)) })
}

// These are large enough for many columns, for whole bins to be accepted, and
// for columns and spans to be cut into pieces.
func TestTunedMatchesReferenceOnLargeEnsembles(t *testing.T) {
	for seed, shape := range crosscheck.Shapes {
		for dim := 1; dim <= 3; dim++ {
			c := crosscheck.NewCase(shape, size(5000), dim, uint64(seed+dim))
			for i := range c.Selected {
				c.Selected[i] = i%25 == 0
			}
			checkLevels(t, c)
			c.Config.Single = true
			checkLevels(t, c)
		}
	}
}

func TestTunedAtExtremes(t *testing.T) {
	scale := func(by float64) func(*crosscheck.Case) {
		return func(c *crosscheck.Case) {
			for at := range c.W {
				c.W[at] *= by
			}
			c.Config.R2 *= by
		}
	}
	for name, change := range map[string]func(*crosscheck.Case){
		"subnormal squares": scale(1e-161),
		"squares of zero":   scale(1e-200),
		"huge squares":      scale(1e153),
		"infinite squares":  scale(1e200),
		"tiny radii":        func(c *crosscheck.Case) { c.Config.R2, c.Config.Eta = 1e-30, 1e-10 },
		"huge radii":        func(c *crosscheck.Case) { c.Config.R2, c.Config.Eta = 1e100, 1e3 },
		"two far modes": func(c *crosscheck.Case) {
			for at := range len(c.W) / 2 {
				c.W[at] += 64
				c.State.X[at] += 64
			}
		},
		"differences that overflow": func(c *crosscheck.Case) {
			for at := range len(c.W) / 2 {
				c.W[at] = math.Copysign(math.MaxFloat64, c.W[at])
				c.State.X[at] = math.Copysign(math.MaxFloat64, c.State.X[at])
			}
		},
		"infinite terms among pairs that are not peers": func(c *crosscheck.Case) {
			dim := c.Config.Dim
			for i := range 20 {
				c.W[i*dim], c.State.Xi2[i], c.F[i] = 100*float64(i+1), 2000, 1e308*float64(i%3-1)
			}
			for at := range 4 * dim {
				c.State.X[at] = 1e-160 * float64(at)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, shape := range []crosscheck.Shape{crosscheck.Cloud, crosscheck.NearTies} {
				for dim := 1; dim <= 3; dim++ {
					c := crosscheck.NewCase(shape, size(400), dim, 4*uint64(dim))
					change(&c)
					checkLevels(t, c)
					c.Config.Single = true
					checkLevels(t, c)
				}
			}
		})
	}
}

func TestTunedBitsDoNotDependOnTheSelection(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawCase(t)
		some := runAt(t, simd.Best(), c)
		c.Selected = slices.Repeat([]bool{true}, c.Config.N)
		all, dim := runAt(t, simd.Best(), c), c.Config.Dim
		for n, i := range some.Index {
			if some.Counts[n] != all.Counts[i] || !cmp.Equal(some.Forces[n*dim:][:dim], all.Forces[int(i)*dim:][:dim], sameBits) {
				t.Fatalf("%s: particle %d changes when all are selected", c.Name, i)
			}
		}
	})
}

// A backend that has run must give the bits of a new one that is loaded with its
// state, and the new one is checked against the reference.
func TestTunedBitsDoNotDependOnEarlierSteps(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		c := crosscheck.NewCase(crosscheck.Outliers, size(700), dim, 4*uint64(dim))
		running, rng := cpu.New(c.Config), rand.New(rand.NewPCG(1, 0))
		if err := running.Load(&c.State, slices.Clone(c.W)); err != nil {
			t.Fatal(err)
		}
		for range 6 {
			got, err := crosscheck.Step(running, c)
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(runAt(t, simd.Best(), c), got, sameBits, sameInts); diff != "" {
				t.Fatalf("%s, step %d:\n%s", c.Name, c.State.Step, diff)
			}
			if err := crosscheck.Check(openAt(simd.Best()), c); err != nil {
				t.Fatal(err)
			}
			c.State = got.Next
			c.W = c.Config.Origins(&c.State)
			rng.Shuffle(c.Config.N, func(i, j int) { c.Selected[i], c.Selected[j] = c.Selected[j], c.Selected[i] })
		}
	}
}

// After a step with long sums, the next tests w in float32 where the processor has a kernel for that.
func TestLongSumsKeepTheirBitsInTheNextStep(t *testing.T) {
	for seed, shape := range crosscheck.Shapes {
		c := crosscheck.NewCase(shape, 600, 2, uint64(seed))
		c.Config.Eta, c.Selected = 100*c.Config.Eta, slices.Repeat([]bool{true}, c.Config.N)
		b := cpu.New(c.Config)
		for range 2 {
			got, err := crosscheck.Run(func(ensemble.Config) (ensemble.Backend, error) { return b, nil }, c)
			if diff := cmp.Diff(runAt(t, simd.Go, c), got, sameBits, sameInts); err != nil || diff != "" {
				t.Fatalf("%s: %v\n%s", c.Name, err, diff)
			}
		}
	}
}

func TestTunedAdvancesWithoutPairs(t *testing.T) {
	c := crosscheck.NewCase(crosscheck.Cloud, 2500, 3, 0)
	c.Config.Pairs = false
	index := make([]int32, c.Config.N)
	for i := range index {
		index[i] = int32(i)
	}
	advance := func(b ensemble.Backend, index []int32) (ensemble.State, error) {
		next := ensemble.State{X: make([]float64, len(c.W)), Xi2: make([]float64, c.Config.N)}
		if err := b.Load(&c.State, nil); err != nil {
			t.Fatal(err)
		}
		err := b.Advance(index, c.W, &next)
		return next, err
	}
	want, _ := advance(cpu.NewReference(c.Config), index)
	if got, err := advance(cpu.New(c.Config), index); err != nil || !cmp.Equal(want, got, sameBits) {
		t.Errorf("the update differs from the reference (error: %v)", err)
	}
	if _, err := advance(cpu.New(c.Config), index[1:]); err == nil {
		t.Error("a particle with no force was moved")
	}
}
