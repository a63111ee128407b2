//go:build cuda

package gpu

import (
	"math"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
	"github.com/cenlmc/cenlmc/internal/compute/cuda"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// onBackend opens a backend, and runs work on its device.
func onBackend(t *testing.T, c ensemble.Config, l limits, work func(*backend)) {
	t.Helper()
	standin.Watch(t)
	b, err := newBackend(c, 0, l)
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	if err := b.dev.Do(func() { work(b) }); err != nil {
		t.Fatal(err)
	}
}

func TestPhiloxWords(t *testing.T) {
	const n = 1000
	got := make([][4]uint32, n)
	for _, c := range []struct {
		seed                 uint64
		step, block, purpose uint32
	}{{0, 0, 0, 0}, {0x0123456789abcdef, 99, 7, 3}, {math.MaxUint64, math.MaxUint32, math.MaxUint32, math.MaxUint32}} {
		onBackend(t, ensemble.Config{N: 1, Dim: 1}, defaultLimits(), func(b *backend) {
			var plan cuda.Plan
			var words cuda.Buffer
			plan.Add(&words, n, 16)
			b.dev.Alloc(&plan)
			b.dev.Launch("noise_words", n, words, n, c.seed, int(c.step), int(c.block), int(c.purpose))
			cuda.Download(b.dev, got, words)
		})
		for i, words := range got {
			var want [4]uint32
			want[0], want[1], want[2], want[3] = noise.Philox(uint32(i), c.step, c.block, c.purpose, c.seed)
			if words != want {
				t.Fatalf("%+v: particle %d has %x, want %x", c, i, words, want)
			}
		}
	}
}

// The keys of a lattice must order it along an unbroken path, or boxes would be loose.
func TestSortFollowsAHilbertCurve(t *testing.T) {
	for dim, side := range map[int]int{1: 4096, 2: 64, 3: 16, 4: 8} {
		const n = 4096
		points, order := make([]float64, n*dim), make([]int32, n)
		f := frame{spread: 1, axes: []int32{0, 1, 2, 3}[:dim]}
		for i := range n {
			for k, rest := 0, i*1237%n; k < dim; k, rest = k+1, rest/side {
				points[i*dim+k] = 3 * (float64(rest%side) + 0.5) / float64(side)
			}
		}
		onBackend(t, ensemble.Config{N: n, Dim: dim, Pairs: true}, defaultLimits(), func(b *backend) {
			cuda.Upload(b.dev, b.x, points)
			cuda.Upload(b.dev, b.centre, make([]float64, dim))
			cuda.Download(b.dev, order, b.sort(b.x, f, 1))
		})
		for slot := 1; slot < n; slot++ {
			a, b := points[int(order[slot-1])*dim:][:dim], points[int(order[slot])*dim:][:dim]
			if apart := math.Sqrt(ensemble.Dist2(a, b)) * float64(side) / 3; apart != 1 {
				t.Fatalf("in %d dimensions, slot %d is %v cells from the one before", dim, slot, apart)
			}
		}
	}
}

// With several tiles to a block, and many equal keys, whose order must be kept.
func TestSortIsStable(t *testing.T) {
	const n = 3*sortTile + 77
	l := defaultLimits()
	inPieces(&l)
	points, got, want := make([]float64, n), make([]int32, n), make([]int32, n)
	value := func(i int32) int { return int(i) * 7919 % 1009 }
	for i := range int32(n) {
		points[i], want[i] = float64(value(i))/300-1.5, i
	}
	slices.SortStableFunc(want, func(a, b int32) int { return value(a) - value(b) })
	onBackend(t, ensemble.Config{N: n, Dim: 1, Pairs: true}, l, func(b *backend) {
		cuda.Upload(b.dev, b.x, points)
		cuda.Upload(b.dev, b.centre, []float64{0})
		cuda.Download(b.dev, got, b.sort(b.x, frame{spread: 1, axes: []int32{0}}, 1))
	})
	if !slices.Equal(got, want) {
		t.Error("the order is not that of a stable sort")
	}
}

// A launch must stay within its share of work, however many pairs pass. A thread
// is no faster for being alone, so a few queries take as many launches as all.
func TestLaunchesAreBounded(t *testing.T) {
	const n, work = 512, 1 << 17
	for _, every := range []int{1, n} {
		c := thin(crosscheck.NewCase(crosscheck.Cloud, n, 2, 3), every)
		c.Config.Eta = 100
		for kernel, search := range map[string]func(*limits){"sum_walk_2d": byTree, "sum_tiles_2d": byTiles} {
			standin.Set(t, "")
			if err := crosscheck.Check(opener(search, func(l *limits) { l.work, l.width = work, n }), c); err != nil {
				t.Fatal(err)
			}
			if got, least := standin.Counter(kernel), int64(n*n*(2+2)/work); got < least {
				t.Errorf("one query in %d: %s was launched %d times, want at least %d", every, kernel, got, least)
			}
		}
	}
}

// doctor relies on this to reach a second batch and a pause.
func TestLimitLaunches(t *testing.T) {
	c := thin(crosscheck.NewCase(crosscheck.Cloud, 96, 2, 1), 1)
	standin.Set(t, "")
	open := func(c ensemble.Config) (ensemble.Backend, error) {
		b, err := newBackend(c, 0, defaultLimits())
		if err == nil {
			b.LimitLaunches(64, 2)
		}
		return b, err
	}
	if err := crosscheck.Check(open, c); err != nil {
		t.Fatal(err)
	}
	if got := standin.Counter("sum_tiles_2d"); got != 2*3 {
		t.Errorf("%d launches, want 2 batches of 3", got)
	}
}

// Moving two modes from 20 to 20,000 widths apart changes no pair, and must add little work.
func TestDistantModesCostNoMoreThanNearOnes(t *testing.T) {
	standin.Watch(t)
	for _, dim := range []int{2, 3} {
		var tests [2]int64
		for i, apart := range []float64{20, 20_000} {
			c := thin(crosscheck.NewCase(crosscheck.Cloud, 5000, dim, 3), 50)
			c.Config.Eta = 0.1
			for at := len(c.W) / 2; at < len(c.W); at += dim {
				c.State.X[at] += apart
			}
			var b *backend
			open := func(c ensemble.Config) (_ ensemble.Backend, err error) {
				b, err = newBackend(c, 0, defaultLimits())
				return b, err
			}
			if err := crosscheck.Check(open, c); err != nil {
				t.Fatal(err)
			}
			tests[i] = b.tested.sum
		}
		t.Logf("in %d dimensions, %d and %d pair tests", dim, tests[0], tests[1])
		if tests[0] == 0 || tests[1] > 2*tests[0] {
			t.Errorf("in %d dimensions the pair tests grow from %d to %d", dim, tests[0], tests[1])
		}
	}
}
