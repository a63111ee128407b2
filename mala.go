package cenlmc

import (
	"context"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// mala is the Metropolis-adjusted Langevin algorithm: the LMC update is a proposal y.
type mala struct {
	langevin
	accepted []bool
}

func newMALA(p problem) method {
	return &mala{newLangevin(p), make([]bool, p.config.N)}
}

func (m *mala) step(ctx context.Context, u update) error {
	x, y := u.now, u.next
	if m.split(u); x.Step == 0 {
		if err := m.exactGradients(ctx, u); err != nil {
			return err
		}
		copy(x.Gradient, m.gradient)
	}
	if err := m.backend.Advance(m.exact, x.Gradient, &y.State); err != nil {
		return err
	}
	if err := m.evaluateProposals(ctx, u); err != nil {
		return err
	}
	parallel.For(m.config.Threads, m.config.N, 2048, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if m.accepted[i] = m.accepts(x, y, i); !m.accepted[i] {
				copy(m.row(y.X, i), m.row(x.X, i))
				copy(m.row(y.Gradient, i), m.row(x.Gradient, i))
				y.F[i] = x.F[i]
			}
		}
	})
	moved := 0
	for _, accepted := range m.accepted {
		moved += num.OneIf(accepted)
	}
	u.info.Acceptance = float64(moved) / float64(m.config.N)
	return nil
}

// evaluateProposals evaluates f at every y, and ∇f where f is finite.
func (m *mala) evaluateProposals(ctx context.Context, u update) error {
	x, y := u.now, u.next
	for i := range m.config.N {
		if num.FirstNonFinite(m.row(y.X, i)) >= 0 {
			copy(m.row(y.X, i), m.row(x.X, i)) // the model is not asked about infinity
			y.Xi2[i] = math.NaN()              // and the move is rejected
		}
	}
	if err := m.model.F(ctx, y.F, y.X); err != nil {
		return err
	}
	points := m.gradient[:0]
	for i, f := range y.F {
		if num.Finite(f) {
			points = append(points, m.row(y.X, i)...)
		}
	}
	if err := m.model.Gradient(ctx, y.Gradient[:len(points)], points); err != nil {
		return err
	}
	// Spread the rows out, from the back, to the particles that they belong to.
	for i, n := m.config.N-1, len(points)/m.config.Dim; i >= 0; i-- {
		if num.Finite(y.F[i]) {
			n--
			copy(m.row(y.Gradient, i), m.row(y.Gradient, n))
		}
	}
	return nil
}

// accepts makes the Metropolis test of particle i. A NaN ratio rejects.
func (m *mala) accepts(x, y *frame, i int) bool {
	h := m.config.StepSize
	back := 0.0 // |x − y + h·∇f(y)|²
	for at := i * m.config.Dim; at < (i+1)*m.config.Dim; at++ {
		d := x.X[at] - y.X[at] + float64(h*y.Gradient[at])
		back += float64(d * d)
	}
	stream := noise.New(m.config.Seed, x.Step, i, noise.Accept)
	return portable.Log(stream.Float64()) < x.F[i]-y.F[i]-back/(4*h)+float64(y.Xi2[i]/2)
}

func (m *mala) warn(w *warnings, r *Result) {
	if r.Acceptance < 0.2 {
		w.add(WarnLowAcceptance, "only %.1f%% of the moves were accepted, so the particles may still be near their start. "+
			"Lower --step-size, or use cenlmc-mh, which tunes itself.", 100*r.Acceptance)
	}
}
