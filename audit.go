package cenlmc

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// A run can measure what ensemble forces cost it in two ways: force by force against
// the gradient, and as a whole against LMC on the same noise.

// auditTally is a histogram of relative errors |F − ∇f|/|∇f|, in bins of equal
// ratio from e^−20 to e^12. The end bins take all that lies beyond.
type auditTally [256]int64

const auditLowest, auditBinsPerLog = -20, 8

func (a *auditTally) add(relativeError float64) {
	bin := (portable.Log(relativeError) - auditLowest) * auditBinsPerLog
	if !(bin < float64(len(a))) {
		bin = float64(len(a) - 1)
	}
	a[int(max(bin, 0))]++
}

func (a *auditTally) count() (n int64) {
	for _, inBin := range a {
		n += inBin
	}
	return n
}

// median interpolates within a bin. It is NaN if nothing was audited.
func (a *auditTally) median() float64 {
	rank := float64(a.count()) / 2
	for bin, inBin := range a {
		if inBin > 0 && rank <= float64(inBin) {
			return portable.Exp(auditLowest + float64((float64(bin)+rank/float64(inBin))/auditBinsPerLog))
		}
		rank -= float64(inBin)
	}
	return math.NaN()
}

// audit compares a random few of the ensemble forces, which read supplies, with
// the exact gradient. It changes no particle.
func (p *problem) audit(ctx context.Context, u update, ensembled []bool, read func(index []int32, dst []float64) error) error {
	// Each pick is the first ensembled particle from a random place in its own
	// share of the list, so none is taken twice.
	var index []int32
	var points []float64
	n, picks := p.config.N, min(p.settings.Audit, p.config.N)
	for pick := range picks {
		stream := noise.New(p.config.Seed, u.now.Step, pick, noise.Audit)
		lo, hi := pick*n/picks, (pick+1)*n/picks
		lo += int(stream.Uint64() % uint64(hi-lo))
		if offset := slices.Index(ensembled[lo:hi], true); offset >= 0 {
			index, points = append(index, int32(lo+offset)), append(points, p.row(u.now.X, lo+offset)...)
		}
	}
	if len(index) == 0 {
		return nil
	}
	forces, exact := make([]float64, len(points)), make([]float64, len(points))
	if err := read(index, forces); err != nil {
		return err
	}
	if err := p.model.Gradient(ctx, exact, points); err != nil {
		return err
	}
	origin := make([]float64, p.config.Dim)
	for i := range index {
		size := max(ensemble.Dist2(origin, p.row(exact, i)), math.SmallestNonzeroFloat64)
		u.forces.Audit.add(math.Sqrt(ensemble.Dist2(p.row(forces, i), p.row(exact, i)) / size))
	}
	return nil
}

// stepCoupled moves z by LMC on the noise that moved x, and measures the mean
// |x − z| that Theorem 3.2 bounds.
func (p *problem) stepCoupled(ctx context.Context, u update) error {
	z, next := u.now.Coupled, u.next.Coupled
	if err := p.model.Gradient(ctx, next, z); err != nil {
		return err
	}
	u.forces.CoupledEvals += int64(p.config.N)
	parallel.For(p.config.Threads, p.config.N, 4096, func(_, lo, hi int) {
		w := make([]float64, p.config.Dim)
		for i := lo; i < hi; i++ {
			p.config.Move(p.row(next, i), w, p.row(z, i), p.row(next, i), u.now.Step, i)
		}
	})
	if at := num.FirstNonFinite(next); at >= 0 {
		i := at / p.config.Dim
		return fmt.Errorf("particle %d of the coupled LMC became non-finite, from %s. Lower --step-size",
			i+1, p.space.Describe(p.row(z, i)))
	}
	sum := 0.0
	for i := range p.config.N {
		sum += math.Sqrt(ensemble.Dist2(p.row(u.next.X, i), p.row(next, i)))
	}
	u.info.Distance = min(sum/float64(p.config.N), math.MaxFloat64)
	return nil
}
