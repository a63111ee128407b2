package moves

import (
	"context"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
)

// blockMoves bounds the memory of a sweep.
const blockMoves = 1 << 14

// Proposal is a jump, whether it was accepted or not. Jumps are independent of
// each other and of the particles, so together they are an importance sample.
type Proposal struct {
	X         []float64 // valid until the observer returns
	F         float64
	LogWeight float64 // of exp(−f) over q·a, or −Inf
	Tries     float64 // the draws from the guide that it took
	Passes    float64 // the sum of their chances a
	Abandoned bool    // none passed, so there is no X
}

// Sweeper makes sweeps. It holds only memory, so its zero value is as good as any.
type Sweeper struct {
	kernel  *Kernel
	cursors []*cursor // one for each thread that has needed one

	moves          []move
	chosen         []*move
	points, values []float64

	// bias, if not nil, changes the ratio of the proposal's densities. Tests use it as a control.
	bias func(logRatio float64) float64
}

// Sweep moves each particle once, in place, towards the law of model. observe, if
// not nil, sees each jump in order. If it fails, some particles may have moved.
func (w *Sweeper) Sweep(ctx context.Context, model archive.Model, k *Kernel, t Tuning, round noise.Round, p archive.Points, observe func(Proposal)) (Stats, error) {
	var stats Stats
	t.Shares = k.allow(t.Shares)
	if w.kernel != k {
		w.kernel, w.cursors = k, make([]*cursor, max(k.Threads, 1))
	}
	for lo := 0; lo < p.Len(); lo += blockMoves {
		block := p.Slice(lo, min(lo+blockMoves, p.Len()))
		w.each(k, w.prepare(block, round, lo), func(_ int, m *move, c *cursor) { m.begin(k, c, &t) })
		if err := w.fly(ctx, k); err != nil {
			return stats, err
		}
		live := w.gather(func(*move) bool { return true })
		w.values = num.Resize(w.values, len(live))
		if err := model.F(ctx, w.values, w.points); err != nil {
			return stats, err
		}
		w.each(k, live, func(n int, m *move, c *cursor) {
			if m.to.f, m.live = w.values[n], num.Finite(w.values[n]); !m.live {
				return
			}
			logRatio := m.logRatio(k, c)
			if w.bias != nil {
				logRatio = w.bias(logRatio)
			}
			m.decide(c, logRatio)
		})
		for i := range block.Len() {
			m := &w.moves[i]
			if stats.count(m); m.accepted {
				if m.to.surprise > stats.Surprise {
					stats.Surprise, stats.Strangest = m.to.surprise, lo+i
				}
				copy(block.At(i), m.to.x)
				block.F[i] = m.to.f
			}
			if m.kind == Jump && observe != nil {
				observe(m.proposal())
			}
		}
	}
	return stats, nil
}

func (m *move) proposal() Proposal {
	p := Proposal{m.to.x, math.Inf(1), math.Inf(-1), m.tries, m.passes, m.abandoned}
	if m.live && num.Finite(m.to.logWeight()) {
		p.F, p.LogWeight = m.to.f, m.to.logWeight()
	}
	return p
}

// prepare makes a move for each particle of a block, whose first has the given index.
func (w *Sweeper) prepare(block archive.Points, round noise.Round, first int) []*move {
	n, dim := block.Len(), block.Dim()
	if n > cap(w.moves) {
		w.moves = make([]move, n)
		memory := make([]float64, 3*n*dim)
		for i := range w.moves {
			m := &w.moves[i]
			m.to.x, m.y, m.v = num.Row(memory, dim, 3*i), num.Row(memory, dim, 3*i+1), num.Row(memory, dim, 3*i+2)
		}
	}
	w.moves, w.chosen = w.moves[:n], w.chosen[:0]
	for i := range w.moves {
		m := &w.moves[i]
		m.stream, m.from.x, m.from.f = round.Of(first+i), block.At(i), block.F[i]
		w.chosen = append(w.chosen, m)
	}
	return w.chosen
}

// gather returns the live moves that are wanted, and leaves their points in w.points.
func (w *Sweeper) gather(wanted func(*move) bool) []*move {
	w.chosen, w.points = w.chosen[:0], w.points[:0]
	for i := range w.moves {
		if m := &w.moves[i]; m.live && wanted(m) {
			w.chosen, w.points = append(w.chosen, m), append(w.points, m.to.x...)
		}
	}
	return w.chosen
}

// each visits moves in parallel.
func (w *Sweeper) each(k *Kernel, moves []*move, visit func(n int, m *move, c *cursor)) {
	grain := 1 + 2048/(8+k.Space.Dim()*len(k.Peaks)) // what is worth waking a thread for
	parallel.For(k.Threads, len(moves), grain, func(worker, lo, hi int) {
		if w.cursors[worker] == nil {
			w.cursors[worker] = k.newCursor()
		}
		for n := lo; n < hi; n++ {
			visit(n, moves[n], w.cursors[worker])
		}
	})
}
