// Package start draws the starting ensemble, and draws again the particles that
// start where the density is zero.
package start

import (
	"context"
	"fmt"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/eval"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/target"
)

// A particle is drawn again first from the starting law, and then ever nearer to
// particles that started well.
const (
	lawRounds   = 6   // rounds from the law, once some particle is good
	blindRounds = 20  // rounds from the law, while none is
	maxRounds   = 100 // rounds in all
)

// Law is the law of a starting particle, in the unbounded coordinates.
type Law struct {
	Seed    uint64
	Space   *space.Space
	Spread  float64        // the standard deviation, where the user says nothing
	Starter target.Starter // the target's own law, or nil
}

// Draw stores in u the point of particle i, in the given round of draws.
func (l Law) Draw(u []float64, round, i int) error {
	stream := noise.New(l.Seed, round, i, noise.Start)
	if l.Starter == nil {
		l.Space.Draw(u, l.Spread, &stream)
		return nil
	}
	l.Starter.Start(u, new(stream))
	if err := l.Space.Unconstrain(u, u); err != nil {
		return inputerr.Errorf("the target's own starting point for particle %d: %w", i+1, err)
	}
	l.scatter(u, round, i)
	return nil
}

// Place stores in us the coordinates of the user's particles xs.
func (l Law) Place(us, xs []float64) error {
	if err := l.Space.Unconstrain(us, xs); err != nil {
		return err
	}
	for i := range len(us) / l.Space.Dim() {
		l.scatter(num.Row(us, l.Space.Dim(), i), 0, i)
	}
	return nil
}

func (l Law) scatter(u []float64, round, i int) {
	stream := noise.New(l.Seed, round, i, noise.Scatter)
	l.Space.Scatter(u, &stream)
}

// Evaluate stores f at each row of x in f, and moves the particles until all of
// it is finite. It returns how many moved. If x was given by the user, the law is
// not drawn from.
func (l Law) Evaluate(ctx context.Context, model *eval.Evaluator, x, f []float64, given bool) (redrawn int, err error) {
	if err := model.F(ctx, f, x); err != nil {
		return 0, fmt.Errorf("at the start: %w", err)
	}
	dim := l.Space.Dim()
	for round := 1; num.FirstNonFinite(f) >= 0; round++ {
		var good, bad []int
		for i, v := range f {
			if num.Finite(v) {
				good = append(good, i)
			} else {
				bad = append(bad, i)
			}
		}
		redrawn = max(redrawn, len(bad))
		if good == nil && (given || round > blindRounds) || round > maxRounds {
			return 0, l.Refusal(len(bad), len(f), num.Row(x, dim, bad[0]), f[bad[0]])
		}
		points, values := make([]float64, len(bad)*dim), make([]float64, len(bad))
		for n, i := range bad {
			if good != nil && (given || round > lawRounds) {
				l.drawNear(num.Row(points, dim, n), x, good, round, i)
			} else if err := l.Draw(num.Row(points, dim, n), round, i); err != nil {
				return 0, err
			}
		}
		if err := model.F(ctx, values, points); err != nil {
			return 0, fmt.Errorf("at the start: %w", err)
		}
		for n, i := range bad {
			if f[i] = values[n]; num.Finite(f[i]) {
				copy(num.Row(x, dim, i), num.Row(points, dim, n))
			}
		}
	}
	return redrawn, nil
}

// Refusal is the error of a start at which bad of all particles have no finite
// density. One of them is at u, with the value f.
func (l Law) Refusal(bad, all int, u []float64, f float64) error {
	return inputerr.Errorf("no finite log density was found for %d of the %d starting particles: it is %v at %s. "+
		"Give the parameters an init range where the model is defined, and their true bounds, with no huge number in place of infinity",
		bad, all, -f, l.Space.Describe(u))
}

// drawNear draws particle i about a good row of x, at a distance that is set by
// another good one, or failing that by its own first place, and shrinks by the round.
func (l Law) drawNear(u, x []float64, good []int, round, i int) {
	stream := noise.New(l.Seed, round, i, noise.Start)
	pick := func() int { return good[stream.Uint64()%uint64(len(good))] }
	centre, other := pick(), pick()
	if other == centre {
		other = i
	}
	stream.Normals(u)
	for k, at := range num.Row(x, len(u), centre) {
		u[k] = at + math.Ldexp(u[k]*(x[other*len(u)+k]-at), -1-round/4)
	}
}
