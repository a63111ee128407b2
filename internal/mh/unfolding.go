package mh

import (
	"context"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/moves"
	"github.com/cenlmc/cenlmc/internal/mh/unfold"
)

// unfold looks for the coordinates of a product's ridge, of a funnel that the search has
// met or the draws show, or of a wall that many jumps have passed, until it has some. The last two cost
// evaluations, and are tried in only a few stages.
func (e *Engine) unfold(ctx context.Context) (err error) {
	const firstStage, attempts, leaky = 2, 4, 0.04
	if !e.Unfolding.Identity() || e.Space.Periodic() {
		return nil
	}
	e.Unfolding.Logs = e.findLogs()
	if stage := e.Settled.Stages - firstStage; stage < 0 || stage >= 2*attempts || stage%2 == 1 || !e.Unfolding.Identity() {
		return nil
	}
	if neck := e.Findings.Neck; neck != nil {
		e.Unfolding.Funnel, err = e.findFunnel(ctx, neck[0])
		return err
	}
	if axis, slope := e.tilt(); axis >= 0 {
		if e.Unfolding.Funnel, err = e.findFunnel(ctx, axis); e.Unfolding.Funnel != nil {
			e.Findings.Neck, e.Findings.Inverted = []int{axis}, slope < 0
		}
		if err != nil || e.Unfolding.Funnel != nil {
			return err
		}
	}
	for i := e.archive.Len() - 1; i >= 0 && e.Leak > leaky; i-- {
		if !num.Finite(e.archive.F[i]) {
			e.Unfolding.Wall, err = unfold.FindWall(ctx, e.model(), e.draws, e.archive.At(i), e.Space, e.Series.Stream())
			return err
		}
	}
	return nil
}

// tilt returns the coordinate that decides most of f in the draws, and the sign of its effect, or −1 if none does.
// A funnel's scale does, even if a prior ends the neck in a peak, so that descents see nothing amiss.
func (e *Engine) tilt() (axis int, slope float64) {
	dim, draws := e.Space.Dim(), e.draws.Thinned(1024)
	meanF := draws.Mean(func(i int) float64 { return draws.F[i] })
	variance := draws.Mean(func(i int) float64 { return num.Square(draws.F[i] - meanF) })
	// It must explain half of f's variance, and twice what a normal's f has in all.
	axis, most := -1, max(variance/2, float64(dim))
	for k := 0; k < dim && dim > 2 && e.Space.Integers() == nil; k++ {
		mean := draws.Mean(func(i int) float64 { return draws.At(i)[k] })
		cross := draws.Mean(func(i int) float64 { return (draws.At(i)[k] - mean) * (draws.F[i] - meanF) })
		if explained := cross * cross / draws.Mean(func(i int) float64 { return num.Square(draws.At(i)[k] - mean) }); explained > most {
			axis, slope, most = k, cross, explained
		}
	}
	return axis, slope
}

// findFunnel measures it from the wide part of the sample, towards the side on which f is lower.
func (e *Engine) findFunnel(ctx context.Context, axis int) (*unfold.Funnel, error) {
	const depth = 4.0 // in the scale's own coordinate, which is a logarithm
	some := e.draws.Resample(256, e.Series.Stream())
	scales := make([]float64, some.Len())
	for i := range scales {
		scales[i] = some.At(i)[axis]
	}
	median, trend := diag.Quantile(scales, 0.5), 0.0
	for rank, i := range some.Ranking() {
		trend += math.Copysign(float64(rank-some.Len()/2), float64(rank-some.Len()/2)*(some.At(i)[axis]-median))
	}
	top := diag.Quantile(scales, 0.5+math.Copysign(0.35, trend))
	nearest := 0
	for i := range scales {
		if math.Abs(some.At(i)[axis]-top) < math.Abs(some.At(nearest)[axis]-top) {
			nearest = i
		}
	}
	return unfold.FindFunnel(ctx, e.searcher(), some.At(nearest), axis, math.Copysign(depth, -trend), e.Series.Stream())
}

// findLogs tries the whole sample, as a ridge may have many peaks, and then the part
// of the first, as it may have a mirror image.
func (e *Engine) findLogs() (logs unfold.Logs) {
	for _, s := range []archive.Sample{e.sample, moves.Local(e.sample, e.Modes, e.Space)[0]} {
		if logs == nil && e.Findings.Neck == nil && !e.Space.Periodic() && s.Size > float64(linalg.Unknowns(e.Space.Dim())) {
			logs = unfold.FindLogs(s.Resample(1024, new(noise.New(0, 0, 0, 0))), e.Space)
		}
	}
	return logs
}
