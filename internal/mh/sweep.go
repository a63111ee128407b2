package mh

import (
	"context"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/mh/guide"
)

// blockMoves bounds the memory of a sweep.
const blockMoves = 1 << 14

// mover holds the memory of sweeps. Nothing in it outlasts one.
type mover struct {
	all            []move
	moves          []move // those of the current block
	points, values []float64
	forces         forceBatch
}

// sweep moves each particle once, in place. first is the index of the first in
// the ensemble. If it fails, some may have moved.
func (v *mover) sweep(ctx context.Context, k *kernel, t tuning, step, first int, p Particles) (Stats, error) {
	var stats Stats
	for lo := 0; lo < len(p.F); lo += blockMoves {
		block := k.slice(p, lo, min(lo+blockMoves, len(p.F)))
		if err := v.propose(ctx, k, &t, step, first+lo, block); err != nil {
			return stats, err
		}
		v.settle(k, block, &stats)
	}
	return stats, nil
}

// propose makes a proposal for each particle, and finds all that its test needs.
func (v *mover) propose(ctx context.Context, k *kernel, t *tuning, step, first int, p Particles) error {
	v.resize(len(p.F), k.dim())
	v.each(k, func(i int, m *move, c *guide.Cursor) {
		m.stream, m.from.f = noise.New(k.Seed, step, first+i, moveNoise), p.F[i]
		m.live, m.accepted, m.chance, m.gain = true, false, 0, 0
		copy(m.from.x, k.row(p.X, i))
		m.begin(k, c, t)
	})
	if err := v.forces.find(ctx, k, v.moves, func(m *move) *site { return &m.from }); err != nil {
		return err
	}
	v.each(k, func(_ int, m *move, c *guide.Cursor) {
		if m.kind == langevin {
			m.proposeLangevin(c)
		}
		m.live = k.admits(m.to.x)
	})
	if err := v.evaluate(ctx, k); err != nil {
		return err
	}
	v.each(k, func(_ int, m *move, c *guide.Cursor) {
		m.to.seek(k, c)
		m.live = num.Finite(m.to.residual)
	})
	if err := v.forces.find(ctx, k, v.moves, func(m *move) *site { return &m.to }); err != nil {
		return err
	}
	v.each(k, func(_ int, m *move, _ *guide.Cursor) { m.weigh(k, t) })
	return nil
}

// settle tests the proposals, and moves the particles that pass.
func (v *mover) settle(k *kernel, p Particles, stats *Stats) {
	v.each(k, func(i int, m *move, c *guide.Cursor) {
		if m.decide(k, c); m.accepted {
			copy(k.row(p.X, i), m.to.x)
			p.F[i] = m.to.f
		}
	})
	for i := range v.moves {
		stats.count(&v.moves[i])
	}
}

// evaluate finds f at the proposals.
func (v *mover) evaluate(ctx context.Context, k *kernel) error {
	points := v.points[:0]
	for i := range v.moves {
		if m := &v.moves[i]; m.live {
			points = append(points, m.to.x...)
		}
	}
	values := v.values[:len(points)/k.dim()]
	if err := k.Model.F(ctx, values, points); err != nil {
		return err
	}
	for i := range v.moves {
		if m := &v.moves[i]; m.live {
			m.to.f, m.live, values = values[0], num.Finite(values[0]), values[1:]
		}
	}
	return nil
}

// each visits the live moves in parallel.
func (v *mover) each(k *kernel, visit func(i int, m *move, c *guide.Cursor)) {
	parallel.For(k.Threads, len(v.moves), k.grain(), func(worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			if m := &v.moves[i]; m.live {
				visit(i, m, k.cursor(worker))
			}
		}
	})
}

// grain is the number of moves that are worth waking a thread for.
func (c *Config) grain() int { return 1 + 4096/(8+c.dim()) }

// resize makes n live moves.
func (v *mover) resize(n, dim int) {
	if n > len(v.all) {
		v.all, v.points, v.values = make([]move, n), make([]float64, n*dim), make([]float64, n)
		memory := make([]float64, 8*n*dim)
		for i := range v.all {
			for _, s := range []*site{&v.all[i].from, &v.all[i].to} {
				for _, vector := range []*[]float64{&s.x, &s.z, &s.y, &s.force} {
					*vector, memory = memory[:dim:dim], memory[dim:]
				}
			}
		}
	}
	v.moves = v.all[:n]
	for i := range v.moves {
		v.moves[i].live = true
	}
}
