// Package cpu has the two backends that run on the host: the tuned one, and the
// plain reference that every backend is checked against. docs/cpu.md explains
// how the tuned one works.
package cpu

import (
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/compute/grid"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// tuned is the backend that New returns.
type tuned struct {
	ensemble.Config
	level simd.Level
	state *ensemble.State

	fitter fitter

	// The rest is there only with Config.Pairs.
	w, force []float64
	counts   []int32

	// Count and Sum each sort the particles afresh into this memory.
	grid  *grid.Grid
	rows  []float64
	rough []float32
	fine  *simd.Fine // nil unless sums may use float32

	interrupt          func() error
	workers            []pairWorker
	lastCount, lastSum pairTally
}

// pairWorker is what one goroutine of Count or Sum has to itself.
type pairWorker struct {
	*simd.Block
	pairTally
	index [simd.MaxBlock]int32 // of the particles of a block
	_     [64]byte             // keeps the tallies in separate cache lines
}

// pairTally describes the work of a Count or a Sum.
type pairTally struct {
	tests, terms int64
	isolated     int
	maxForce2    float64
}

// New returns the tuned backend. It uses the widest vectors that the processor
// has, and gives the same bits with any of them.
func New(c ensemble.Config) ensemble.Backend { return newTuned(c, simd.Best()) }

func newTuned(c ensemble.Config, level simd.Level) *tuned {
	t := &tuned{Config: c, level: level}
	if !c.Pairs {
		return t
	}
	t.w, t.force = make([]float64, c.N*c.Dim), make([]float64, c.N*c.Dim)
	t.counts = make([]int32, c.N)
	t.grid = grid.New(level, c.N, c.Dim, pairThreads(c))
	t.rows, t.rough = make([]float64, c.N*simd.SumWidth(c.Dim)), make([]float32, simd.RoughLength(c.N, c.Dim))
	if c.Single {
		t.fine = simd.NewFine(c.N, c.Dim)
	}
	t.workers = make([]pairWorker, pairThreads(c))
	for i := range t.workers {
		t.workers[i].Block = simd.NewBlock(level, c.Dim)
	}
	return t
}

// pairThreads leaves out the threads that would have memory but no work.
func pairThreads(c ensemble.Config) int { return max(1, min(c.Threads, c.N/64)) }

// Footprint returns about how many bytes New(c) allocates. Steps add nothing
// that grows with N.
func Footprint(c ensemble.Config) uint64 {
	if !c.Pairs {
		return 0
	}
	perParticle := uint64(8*(2*c.Dim+simd.SumWidth(c.Dim)) + 4*(c.Dim+1) + 4)
	threads := pairThreads(c)
	fine := uint64(4 * simd.FineLength(c.N, c.Dim) * num.OneIf(c.Single))
	return uint64(c.N)*perParticle + fine + grid.Bytes(c.N, c.Dim, threads) + uint64(threads)*simd.BlockBytes(c.Dim)
}

func (t *tuned) Name() string { return "cpu" }

func (t *tuned) Close() error { return nil }

// SetInterrupt implements ensemble.Interruptible.
func (t *tuned) SetInterrupt(interrupt func() error) { t.interrupt = interrupt }

func (t *tuned) Load(s *ensemble.State, w []float64) error {
	t.state = s
	if w != nil {
		t.w = w
	}
	return nil
}

// PairTests returns how many pairs had their distance tested in the last Count
// and in the last Sum, and how many of the latter were terms of a sum.
func (t *tuned) PairTests() (count, sum, useful int64) {
	return t.lastCount.tests, t.lastSum.tests, t.lastSum.terms
}

// search runs visit on every block of s, and returns the total of its tallies.
func (t *tuned) search(s grid.Search, visit func(*pairWorker, *grid.Block)) (total pairTally, err error) {
	s.Interrupt = t.interrupt
	err = t.grid.Search(s, func(worker int, b *grid.Block) {
		w := &t.workers[worker]
		w.tests += int64(len(b.Queries)) * int64(b.Tested)
		visit(w, b)
	})
	for i := range t.workers {
		w := &t.workers[i]
		total.tests += w.tests
		total.terms += w.terms
		total.isolated += w.isolated
		total.maxForce2 = max(total.maxForce2, w.maxForce2)
		w.pairTally = pairTally{}
	}
	return total, err
}

// points returns an empty table with rows of the given width.
func (t *tuned) points(radius float64, width int) *simd.Points {
	return &simd.Points{
		Dim: t.Dim, Radius2: radius * radius, Peer2: t.R2 * t.R2,
		Rows: t.rows[:t.N*width], Width: width,
		Rough: t.rough, Origin: t.grid.Center,
	}
}

// particles returns the index of each query of a block.
func (t *tuned) particles(w *pairWorker, b *grid.Block) []int32 {
	index := w.index[:len(b.Queries)]
	for lane, q := range b.Queries {
		index[lane] = t.grid.Order[q]
	}
	return index
}
