package model

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/usage"
	"github.com/cenlmc/cenlmc/target"
)

// sameValue is the relative difference that a solver's own rounding may explain.
const sameValue = 1e-8

// Changed lists the files of digests that are no longer the same.
func (m *Model) Changed(digests map[string]string) []string {
	current := slices.Collect(maps.Values(m.Digests))
	return slices.DeleteFunc(slices.Sorted(maps.Keys(digests)), func(name string) bool {
		if digest, ok := m.Digests[name]; ok {
			return digest == digests[name]
		}
		return slices.Contains(current, digests[name]) // it was renamed
	})
}

func refuseChanged(what string) error {
	return usage.Errorf("%s has changed since the run began: put it back as it was, or start a new run", what)
}

// CheckFiles refuses a model file or a data file that is not the one in digests.
// A script that has changed is left to CheckValues, because mending a crash in it
// is the usual way to resume.
func (m *Model) CheckFiles(digests map[string]string) error {
	for _, name := range m.Changed(digests) {
		if !slices.Contains(m.scripts, name) {
			return refuseChanged(name)
		}
	}
	return nil
}

// CheckValues refuses a changed script, or a server, that no longer gives logProb
// at the points x. logProb is NaN if it is not known.
func (m *Model) CheckValues(ctx context.Context, digests map[string]string, x, logProb []float64, warn func(string)) error {
	changed, known := m.Changed(digests), !math.IsNaN(logProb[0])
	what := "the server's model"
	switch {
	case len(changed) > 0 && !known:
		return refuseChanged(changed[0])
	case len(changed) > 0:
		what = changed[0]
	case !m.served || !known:
		return nil
	}
	now := make([]float64, len(logProb))
	if err := m.Target.(target.Batcher).LogProbBatch(ctx, now, x); err != nil {
		return err
	}
	for i, was := range logProb {
		if !(math.Abs(now[i]-was) <= sameValue*(1+math.Abs(was))) {
			return fmt.Errorf("%w (the log density of particle %d was %v, and is now %v)", refuseChanged(what), i+1, was, now[i])
		}
	}
	if len(changed) > 0 {
		warn(fmt.Sprintf("%s has changed, but gives the same log density at %d particles, so the run goes on. "+
			"If you changed the density anywhere, start a new run.", what, len(now)))
	}
	return nil
}
