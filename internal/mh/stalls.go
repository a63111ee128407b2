package mh

import (
	"context"
	"slices"

	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/search"
)

// dropStalls forgets the peaks that are only places on the slope of the first mode. A descent stalls
// along a thin, curved ridge, and the straight way from there leaves the ridge. The guide's way follows it.
func (e *Engine) dropStalls(ctx context.Context) error {
	const barrier, heavier = 2, 2
	best := e.Modes[0]
	if e.Settled.Stages < plainStages || e.Space.Integers() != nil || best.Neck != nil {
		return nil
	}
	// The first mode's peak may have given way to a heavier one, which stays. So do the modes of a fixed kernel.
	kept := search.Peaks{best, e.Findings.Peaks[e.Findings.Peaks.Owner(best.X, e.Space)]}
	if e.Phase == Sampling {
		kept = append(kept, e.Modes...)
	}
	cursor := e.guide().NewCursor()
	for _, p := range e.Findings.Peaks.Weighty() {
		same := func(o search.Peak) bool { return slices.Equal(o.X, p.X) }
		if slices.ContainsFunc(kept, same) || p.Neck != nil || p.Perched(&best, e.Findings.Noise) || p.LogMass() > best.LogMass()+heavier {
			continue
		}
		way, err := archive.Evaluate(ctx, e.model(), e.Space.Dim(), cursor.Way(p.X, best.X, 0.1, 0.27, 0.5, 0.81))
		if err != nil {
			return err
		}
		if slices.Max(way.F) > max(p.F, best.F)+barrier {
			continue
		}
		e.Findings.Peaks = slices.DeleteFunc(slices.Clone(e.Findings.Peaks), same)
		if slices.ContainsFunc(e.Modes, same) {
			e.Modes, e.Patches = slices.DeleteFunc(slices.Clone(e.Modes), same), nil
			e.refit(e.sample)
		}
	}
	return nil
}
