//go:build cuda

package gpu

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// opener opens card 0 with the default limits, as changed by each change.
func opener(changes ...func(*limits)) crosscheck.Opener {
	l := defaultLimits()
	for _, change := range changes {
		change(&l)
	}
	return func(c ensemble.Config) (ensemble.Backend, error) { return newBackend(c, 0, l) }
}

func byTree(l *limits)  { l.allPairs = 0 }
func byTiles(l *limits) { l.allPairs = math.MaxInt }

// inPieces makes a small ensemble take the many launches and the long spans of a huge one.
func inPieces(l *limits) { l.batch, l.visits, l.sortBlocks = 200, 7, 2 }

// check compares both searches with the reference, and stops the test at a difference.
func check(t *testing.T, c crosscheck.Case) {
	t.Helper()
	if err := crosscheck.Check(opener(byTree), c); err != nil {
		t.Fatalf("tree: %v", err)
	}
	if err := crosscheck.Check(opener(byTiles), c); err != nil {
		t.Fatalf("tiles: %v", err)
	}
}

func run(t *testing.T, open crosscheck.Opener, c crosscheck.Case) crosscheck.Output {
	t.Helper()
	out, err := crosscheck.Run(open, c)
	if err != nil {
		t.Fatalf("%s: %v", c.Name, err)
	}
	return out
}

// thin keeps one selected particle in every few, which spares the reference's time.
func thin(c crosscheck.Case, every int) crosscheck.Case {
	for i := range c.Selected {
		c.Selected[i] = i%every == 0 || i == c.Config.N-1
	}
	return c
}

func TestSizesAroundBlocks(t *testing.T) {
	standin.Watch(t)
	seed := uint64(0)
	// A leaf, a warp, the blocks, a tile, each level of the tree, and a tile of the sort.
	for _, boundary := range []int{3, 16, 32, 64, 128, 256, 1024, 2048, 4096} {
		for n := boundary - 1; n <= boundary+1; n++ {
			seed++
			check(t, thin(crosscheck.NewCase(crosscheck.Cloud, n, 2+int(seed%3), seed), 1+n/300))
		}
	}
}

func TestShapesInEveryDimension(t *testing.T) {
	standin.Watch(t)
	for dim := 1; dim <= 20; dim++ {
		for s, shape := range crosscheck.Shapes {
			if testing.Short() && dim > 3 && (dim+s)%len(crosscheck.Shapes) != 0 {
				continue
			}
			check(t, crosscheck.NewCase(shape, 150+11*s+dim, dim, uint64(9*dim+s)))
		}
	}
	// One leaf is then larger than a tile.
	check(t, crosscheck.NewCase(crosscheck.Cloud, 40, 131, 1))
}

// Radii well below the spread are what the tree prunes for, in any dimension.
func TestSmallRadii(t *testing.T) {
	standin.Watch(t)
	for _, dim := range []int{1, 2, 3, 9, 20} {
		c := crosscheck.NewCase(crosscheck.Cloud, 600, dim, 2)
		for at := 300 * dim; at < len(c.W); at++ {
			c.W[at], c.State.X[at] = c.W[at-300*dim]+c.W[at]/50, c.State.X[at-300*dim]+c.State.X[at]/50
		}
		c.Config.Eta, c.Config.R2 = math.Sqrt(float64(dim))/45, math.Sqrt(float64(dim))/40
		check(t, c)
	}
}

// The filter must leave to float64 whatever float32 cannot tell, however far the
// pair is from the centre.
func TestDistancesWithinRoundingOfTheRadius(t *testing.T) {
	standin.Watch(t)
	for _, dim := range []int{1, 2, 3, 7} {
		for _, spread := range []float64{1, 1e2, 1e4, 1e6, 1e8, 1e14} {
			c := thin(crosscheck.NewCase(crosscheck.Cloud, 400, dim, 4), 1)
			c.Config.Eta, c.Config.R2 = 0.7, 0.7
			x, origin := c.State.X, make([]float64, dim)
			for i := 0; i < c.Config.N; i += 2 {
				a, b := x[i*dim:][:dim], x[(i+1)*dim:][:dim]
				length := 0.7 * (1 + math.Ldexp(float64(i%4-1), -10-i/4%45)) / math.Sqrt(ensemble.Dist2(origin, b))
				for k := range a {
					a[k] *= spread
					b[k] = a[k] + length*b[k]
				}
			}
			// The sum tests x and w together, so each must be in doubt where the other is not.
			copy(c.W, x)
			check(t, c)
			if spread == 1e4 {
				for at := range x {
					x[at] = float64(at%11) / 100
				}
				check(t, c)
				c.State.X, c.W = c.W, x
				check(t, c)
			}
		}
	}
}

func TestExtremeRadii(t *testing.T) {
	standin.Watch(t)
	for _, r2 := range []float64{0, 1e-200, 1e-100, 1e100, 1e130, 1e200} {
		for _, shape := range []crosscheck.Shape{crosscheck.Outliers, crosscheck.Duplicates} {
			c := crosscheck.NewCase(shape, 100, 2, 1)
			c.Config.R2 = r2
			check(t, c)
		}
	}
	for _, eta := range []float64{1e-130, 1e30, 1e130} {
		c := crosscheck.NewCase(crosscheck.Cloud, 100, 1, 1)
		c.Config.Eta = eta
		check(t, c)
	}
}

func TestSameBits(t *testing.T) {
	standin.Watch(t)
	for dim := 2; dim <= 4; dim++ {
		checkSameBits(t, thin(crosscheck.NewCase(crosscheck.Outliers, 4500, dim, 1), 20), 300)
	}
}

// The bits of a particle depend on the ensemble alone: not on the order of threads, on
// how the work is cut into launches, or on whether only one in every few is selected.
func checkSameBits(t *testing.T, c crosscheck.Case, every int) {
	t.Helper()
	dim, thinner := c.Config.Dim, c
	thinner.Selected = slices.Clone(c.Selected)
	for _, search := range []func(*limits){byTree, byTiles} {
		whole := run(t, opener(search), c)
		if diff := cmp.Diff(whole, run(t, opener(search, inPieces), c)); diff != "" {
			t.Fatalf("%s in pieces:\n%s", c.Name, diff)
		}
		few := run(t, opener(search), thin(thinner, every))
		for n, i := range few.Index {
			at, _ := slices.BinarySearch(whole.Index, i)
			if few.Counts[n] != whole.Counts[at] || !slices.Equal(few.Forces[n*dim:][:dim], whole.Forces[at*dim:][:dim]) {
				t.Fatalf("%s: particle %d depends on the selection", c.Name, i)
			}
		}
	}
}
