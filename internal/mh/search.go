package mh

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Tempering can pass by a mode that is narrow or far off. So once the scouts have
// settled, the warm-up probes widely for points from which the way to them leads
// uphill, and lets prospectors walk down from those. If one finds a place that
// the guide does not cover, the scouts start again from there.

const (
	maxProspectors = 24
	prospectorHeat = 0.25 // their temperature, low so that they end near the bottom of a mode
	maxFinds       = 4

	// A probe is worth following if its f, above the typical one, is less than this
	// times that halfway home. A normal gives 4, and a ridge in between less than 1.
	hollow = 1.5
	// strange is the surprise from which the guide has missed a place.
	strange = 3
)

// wideProbes is the number of probes for each point of the start that is kept.
// More of them pay only in few dimensions, where a blind one can hit a narrow mode.
func (c *Config) wideProbes() int {
	if c.dim() <= 5 {
		return 10
	}
	return 3
}

// probe chooses the prospectors.
func (e *Engine) probe(ctx context.Context, step int) error {
	probes, err := e.scatter(ctx, step)
	if err != nil {
		return err
	}
	homes, middles := e.thinned(e.kernel.frozen, 64), slices.Clone(probes.X)
	own, strides := e.newReference(homes.X), make([]float64, len(probes.F))
	for i := range probes.F {
		x := e.row(middles, i)
		e.kernel.wrap(x)
		home, dist := own.nearest(x, homes.X)
		for j := range x {
			x[j] = (x[j] + home[j]) / 2
		}
		strides[i] = 0.1 * (1 + math.Sqrt(dist)) / float64(e.dim())
	}
	ratios := make([]float64, len(probes.F))
	if err := e.Model.F(ctx, ratios, middles); err != nil {
		return err
	}
	var chosen []int
	for i, f := range probes.F {
		above := func(f float64) float64 { return max(f-e.kernel.typical.f, 0) + 1 }
		s := e.kernel.look(e.row(probes.X, i), f)
		if ratios[i] = above(f) / above(ratios[i]); e.kernel.surprise(s) > strange {
			ratios[i] = 0
		}
		if ratios[i] < hollow && !e.kernel.covers(s) {
			chosen = append(chosen, i)
		}
	}
	slices.SortStableFunc(chosen, func(a, b int) int { return cmp.Compare(ratios[a], ratios[b]) })
	e.Phase, e.scouts = prospecting, sample{}
	for _, i := range chosen[:min(len(chosen), maxProspectors)] {
		e.scouts.push(e.row(probes.X, i), probes.F[i], min(strides[i], farthest))
	}
	if chosen == nil {
		e.Phase = spreading
	}
	return nil
}

// scatter returns the probes: the start, the trail, any scouts that the guide has missed,
// points up to three times as far out as the start, and scouts with some signs
// changed, since many models cannot tell a parameter from its negative.
func (e *Engine) scatter(ctx context.Context, step int) (sample, error) {
	known := joined(e.start, e.trail)
	for i, f := range e.scouts.F {
		if x := e.row(e.scouts.X, i); e.kernel.surprise(e.kernel.look(x, f)) > strange {
			known.push(x, f, 1)
		}
	}
	wide, points := e.newReference(e.start.X), make([]float64, e.wideProbes()*len(e.start.X))
	for i := range e.wideProbes() * len(e.start.F) {
		x, stream := e.row(points, i), noise.New(e.Seed, step, i, searchNoise)
		stream.Normals(x)
		u, scout := stream.Float64(), e.row(e.scouts.X, i%len(e.scouts.F))
		for j, axis := range e.Axes {
			switch {
			case axis.Period > 0:
				x[j] = axis.Period * stream.Float64()
			case i%8 > 0:
				x[j] = wide.centre[j] + float64((1+u)*wide.width[j]*x[j])
			case stream.Float64() < 1.5*u:
				x[j] = -scout[j]
			default:
				x[j] = scout[j]
			}
		}
	}
	return e.extended(ctx, known, points)
}

// nearest returns the row of points that is nearest to x, and the squared distance in widths.
func (r reference) nearest(x, points []float64) (best []float64, least float64) {
	for point := range slices.Chunk(points, len(x)) {
		dist := 0.0
		for j, v := range point {
			dist += num.Square((x[j] - v) / r.width[j])
		}
		if best == nil || dist < least {
			best, least = point, dist
		}
	}
	return best, least
}

// covers reports whether s is within the bulk of the guide, which explains it.
func (k *kernel) covers(s *site) bool {
	return s.logQ >= k.typical.leastLogQ && k.surprise(s) < strange
}

// prospect gives each prospector a random step, whose length, its weight, adapts
// so that one in four is accepted. Those that come home are dropped.
func (e *Engine) prospect(ctx context.Context, step int) error {
	old := e.scouts
	points, values, limits := slices.Clone(old.X), slices.Clone(old.F), slices.Clone(old.F)
	for i, stride := range old.weights {
		stream := noise.New(e.Seed, step, i, searchNoise)
		e.kernel.walk(e.row(points, i), e.row(old.X, i), stride, &stream)
		limits[i] -= float64(prospectorHeat * portable.Log(stream.Float64()))
	}
	if err := e.Model.F(ctx, values, points); err != nil {
		return err
	}
	e.scouts = sample{}
	for i, stride := range old.weights {
		if x := e.row(points, i); !(values[i] < limits[i]) || !e.kernel.admits(x) {
			e.scouts.push(e.row(old.X, i), old.F[i], stride*0.85)
		} else if !e.kernel.covers(e.kernel.look(x, values[i])) {
			e.scouts.push(x, values[i], min(stride*1.6, farthest))
		}
	}
	if e.Sweeps++; len(e.scouts.F) == 0 || e.Sweeps >= 30+15*min(e.dim(), 20) {
		e.assay()
	}
	return nil
}

// assay keeps the best find, if there is one.
func (e *Engine) assay() {
	k, best := e.kernel, -1
	// A mode as high as this matters only if it is five times as wide in every direction.
	limit := k.typical.f + 7 + float64(1.6*float64(e.dim()))
	for i, f := range e.scouts.F {
		if f < limit && k.surprise(k.look(e.row(e.scouts.X, i), f)) > strange {
			best, limit = i, f
		}
	}
	all := e.scouts
	e.Phase, e.Sweeps, e.scouts = spreading, 0, sample{}
	switch {
	case best < 0:
	case e.Finds == maxFinds:
		e.Verdict = Verdict{Uncharted, []int{e.strangest(e.row(all.X, best))}}
	default:
		e.Phase = reopening
		e.scouts.push(e.row(all.X, best), all.F[best], all.weights[best])
	}
}

// strangest returns the coordinate in which x is farthest from the frozen sample.
func (e *Engine) strangest(x []float64) int {
	own, far := e.newReference(e.frozen.X), make([]float64, len(x))
	for j := range far {
		far[j] = math.Abs(x[j]-own.centre[j]) / own.width[j]
	}
	return largest(far)
}

// reopen puts the frozen sample aside, and starts the scouts about the find.
func (e *Engine) reopen(ctx context.Context, step, scouts int) error {
	points, stride := make([]float64, scouts*e.dim()), e.scouts.weights[0]*math.Sqrt(float64(e.dim()))/2
	for i := range scouts {
		stream := noise.New(e.Seed, step, i, searchNoise)
		e.kernel.walk(e.row(points, i), e.scouts.X, stride, &stream)
	}
	first, err := e.extended(ctx, e.spaced(e.scouts.Particles, 1), points)
	if err == nil {
		e.Finds++
		e.aside, e.find, e.scouts = e.frozen, e.scouts, e.newScouts(scouts)
		e.Phase, e.Stages, e.Spent, e.Tuning = settling, 0, 0, newTuning()
		e.frozen, _ = e.cool(first, reference{}, 0) // to drop the worst; at any lower β the scouts would leave
		e.frozen, e.kernel = e.thinned(e.frozen, e.stageRows()), nil
		e.resample(e.scouts.Particles, e.frozen, step)
	}
	return err
}
