package advise

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/target"
)

const (
	maxPilotSteps = 200
	probes        = 64 // the particles looked at after each step
)

// pilot is what a small run shows. Like the tests themselves, its f and its
// distances are in the sampler's unbounded coordinates.
type pilot struct {
	settings cenlmc.Settings
	names    []string
	last     []diag.Summary    // of the last ensemble
	isolated float64           // the share of ensemble forces with no term
	kick     float64           // the largest |hF|, in typical jumps of the noise
	tests    []cenlmc.StepInfo // the updates after the first

	// Over all steps: some particles' f, and their distances to the N*-th neighbour.
	f, radii []float64
}

// pilotSettings shrinks the run. N* shrinks with N. η grows so that as many
// neighbours share in a force, as far as the length of a jump of the noise.
func (a *Advice) pilotSettings(s cenlmc.Settings, method cenlmc.Method, dim int) cenlmc.Settings {
	shrink := float64(a.Particles) / float64(a.PilotParticles)
	s.Method, s.Particles, s.Steps, s.Audit = method, a.PilotParticles, min(a.Steps, maxPilotSteps), -1
	s.StepSize, s.R1, s.R2, s.MaxF = a.StepSize, a.R1, a.R2, new(a.MaxF)
	s.MinNeighbors = max(1, min(int(math.Round(float64(a.MinNeighbors)/shrink)), s.Particles-1))
	s.Eta = max(a.Eta, min(a.Eta*math.Pow(shrink, 1/float64(dim)), math.Sqrt(2*a.StepSize)))
	if method == cenlmc.LMC {
		s.Thin = 1 // it evaluates f only at the steps that it keeps
	}
	return s
}

func (a *Advice) runPilot(ctx context.Context, t target.Target, base cenlmc.Settings, method cenlmc.Method) (*pilot, error) {
	sampler, err := cenlmc.New(t, a.pilotSettings(base, method, t.Dim()))
	if err != nil {
		return nil, err
	}
	p := &pilot{settings: sampler.Settings()}
	coordinates, err := space.New(p.settings.Parameters)
	if err == nil {
		err = sampler.Run(ctx, func(info cenlmc.StepInfo) error { return p.observe(sampler, coordinates, info) })
	}
	if err = errors.Join(err, sampler.Close()); err != nil {
		return nil, fmt.Errorf("the pilot run of %s: %w", method, err)
	}
	result, last := sampler.Result(), diag.NewTrace(p.settings.Particles, t.Dim())
	last.Add(sampler.Positions(nil))
	p.names, p.last, p.isolated = coordinates.Names(), last.Summarize(), result.IsolatedShare
	p.kick = result.MaxKick / math.Sqrt(2*a.StepSize*float64(t.Dim()))
	a.DensityEvals += result.DensityEvals
	a.GradientEvals += result.GradientEvals
	return p, nil
}

func (p *pilot) observe(sampler *cenlmc.Sampler, coordinates *space.Space, info cenlmc.StepInfo) error {
	if info.Step > 1 {
		p.tests = append(p.tests, info)
	}
	x, logProb, dim := sampler.Positions(nil), sampler.LogDensities(nil), coordinates.Dim()
	var rows [][]float64
	var f []float64
	for i, row := range slices.Collect(slices.Chunk(x, dim)) {
		u := make([]float64, dim)
		if coordinates.Unconstrain(u, row) == nil { // else it was thrown so far that it rounds to a bound
			rows, f = append(rows, u), append(f, -logProb[i]-coordinates.LogJacobian(u))
		}
	}
	if len(rows) <= p.settings.MinNeighbors {
		return fmt.Errorf("by step %d nearly every particle is at a bound; lower --step-size", info.Step)
	}
	distances := make([]float64, len(rows))
	for n := range min(probes, len(rows)) {
		i := (info.Step*probes + n) % len(rows)
		for j, row := range rows {
			distances[j] = min(ensemble.Dist2(rows[i], row), math.MaxFloat64)
		}
		nearest := float64(p.settings.MinNeighbors) / float64(len(rows)-1) // the particle itself is at place 0
		p.f, p.radii = append(p.f, f[i]), append(p.radii, math.Sqrt(diag.Quantile(distances, nearest)))
	}
	return nil
}

// maxF returns a quantile of f, rounded up to three digits of its height above the lowest.
func (p *pilot) maxF(share float64) float64 {
	level := diag.Quantile(p.f, share)
	return roundUpAt(level, math.Floor(math.Log10(level-slices.Min(p.f)))-2)
}

// shares returns how often each test is the first to fail in a run of so many
// steps. Steps beyond the pilot's are taken to be like its last quarter.
func (p *pilot) shares(steps int) (r1, maxF, neighbors float64) {
	quarter := (len(p.tests) + 3) / 4
	for i, info := range p.tests {
		weight := 1.0
		if i >= len(p.tests)-quarter {
			weight += float64(steps-1-len(p.tests)) / float64(quarter)
		}
		weight /= float64(steps-1) * float64(p.settings.Particles)
		r1 += weight * float64(info.FailedR1)
		maxF += weight * float64(info.FailedMaxF)
		neighbors += weight * float64(info.FailedNeighbors)
	}
	return r1, maxF, neighbors
}
