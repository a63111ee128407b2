//go:build cuda

package gpu

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
	"github.com/cenlmc/cenlmc/internal/compute/cuda"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// In 44 dimensions their offsets are past 2³², counted in numbers.
func TestLastOfAHundredMillionParticles(t *testing.T) { checkLastOf(t, 100_000_000, 44) }

// Here the tree has its greatest depth, and the numbers of slots reach 2³¹.
func TestLastOfTheMostParticles(t *testing.T) { checkLastOf(t, math.MaxInt32, 4) }

// The stand-in cannot run so many particles in a test's time, so here it runs only the
// last blocks of each kernel, on memory that is zero and costs nothing until touched.
func checkLastOf(t *testing.T, n, dim int) {
	first := ceilDiv(n, 256)*256 - 256
	last := n - first
	const visits = 64 // enough to reach the last particles, and to test their 16 leaves
	standin.Set(t, "tail=%d,memory=%d", ceilDiv(last*dim, 256), 1<<40)
	c := thin(crosscheck.NewCase(crosscheck.Cloud, last, dim, 1), 1)
	c.Config.Eta, c.Config.R2 = 1.36*math.Sqrt(float64(dim)), 1.28*math.Sqrt(float64(dim))
	for at := range c.W {
		c.W[at] += 100 // away from all the particles at zero
		c.State.X[at] += 100
	}
	want, small := run(t, opener(byTiles), c), c.Config
	c.Config.N = n
	got := crosscheck.Output{Counts: make([]int32, last), Forces: make([]float64, last*dim)}
	moved, index := make([]float64, last*dim), make([]int32, last)
	for r := range index {
		index[r] = int32(first + r)
	}

	onBackend(t, c.Config, defaultLimits(), func(b *backend) {
		d, shape := b.dev, treeOf(n)
		cuda.Upload(d, b.x+cuda.Buffer(8*first*dim), c.State.X)
		cuda.Upload(d, b.w+cuda.Buffer(8*first*dim), c.W)
		cuda.Upload(d, b.f+cuda.Buffer(8*first), c.F)
		cuda.Upload(d, b.xi2+cuda.Buffer(8*first), c.State.Xi2)
		cuda.Upload(d, b.queries(), index)
		d.Launch("sort_keys", n, b.keys[0], b.order[0], b.x, n, dim, b.centre, 1.0, b.axes, 1, axisBits, 0)
		d.Launch("sum_records", n, b.records, b.order[0], b.x, b.f, b.xi2, n, dim, small.LogWeight())
		cuda.Upload(d, b.search, []search{{
			n: int64(n), dim: int64(dim), depth: int64(shape.depth), etaSquared: b.Eta * b.Eta, r2Squared: b.R2 * b.R2,
			leaves: leaves{b.leaves, 1}, origins: leaves{b.origins, 1},
			nodes: b.nodes, order: b.order[0], queries: b.queries(), x: b.x, w: b.w, records: b.records,
			counts: b.counts, force: b.force, progress: b.progress, totals: b.totals,
		}})

		d.Launch("tree_leaves", n, b.leaves, b.w, b.order[0], n, dim, b.centre, 1/b.R2)
		b.buildBoxes(shape)
		d.Launch("count_walk_nd", last, b.search, 0, last, 0, visits)
		cuda.Download(d, got.Counts, b.counts+cuda.Buffer(4*first))

		b.fillLeaves(b.origins, b.w, b.order[0], b.R2)
		d.Launch("tree_leaves", n, b.leaves, b.x, b.order[0], n, dim, b.centre, 1/b.Eta)
		b.buildBoxes(shape)
		d.Launch("sum_walk_nd", last, b.search, 0, last, 0, visits)
		d.Launch("rows_gather", last*dim, b.packed(), b.force, b.queries(), last, dim)
		cuda.Download(d, got.Forces, b.packed())

		d.Launch("advance", n, b.x, b.w, b.xi2, b.force, n, dim, b.StepSize, math.Sqrt(2*b.StepSize), b.Seed, 1, 0)
		cuda.Download(d, moved, b.x+cuda.Buffer(8*first*dim))
	})

	if slices.Max(want.Counts) == 0 || want.Stats.MaxForce == 0 {
		t.Fatal("the case has no pairs")
	}
	if !slices.Equal(got.Counts, want.Counts) || !slices.Equal(got.Forces, want.Forces) {
		t.Error("the counts or the forces are not those of the same particles alone")
	}
	next, w := make([]float64, dim), make([]float64, dim)
	for r := range last {
		c.Config.Move(next, w, c.State.X[r*dim:][:dim], want.Forces[r*dim:][:dim], 1, first+r)
		if !slices.Equal(moved[r*dim:][:dim], next) {
			t.Fatalf("particle %d moved wrongly", first+r)
		}
	}
}

// A shuffled row of integers, where the count of each particle is known.
func TestCountsOfALargeEnsemble(t *testing.T) {
	n := 100_000_000
	if standin.Present() {
		n = 140_000 // more than one batch
	}
	if testing.Short() {
		t.Skip("takes a large ensemble")
	}
	standin.Watch(t)
	const reach = 1000
	b, err := Open(ensemble.Config{N: n, Dim: 1, StepSize: 0.1, Pairs: true, Eta: 1, R2: reach}, 0)
	if err != nil && strings.Contains(err.Error(), "the run needs") {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	x, counts := make([]float64, n), make([]int32, n)
	for i := range x {
		x[i] = float64(i * 7919 % n)
	}
	if err := b.Load(&ensemble.State{Step: 1, X: x, Xi2: x}, x); err != nil {
		t.Fatal(err)
	}
	if err := b.Count(slices.Repeat([]bool{true}, n), counts); err != nil {
		t.Fatal(err)
	}
	for i, v := range x {
		if want := min(int(v), reach) + min(n-1-int(v), reach); int(counts[i]) != want {
			t.Fatalf("N_%d = %d, want %d", i, counts[i], want)
		}
	}
}
