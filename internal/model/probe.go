package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/model/remote"
	"github.com/cenlmc/cenlmc/target"
)

// The number of points at which a program or a server is tried, if all is as it was
// and if it is not. Each may be slow.
const probesUnchanged, probesChanged = 1, 4

// CheckValues refuses a model that no longer gives logProb at the first few of the
// points x. logProb is NaN where it is not known.
func (m *Model) CheckValues(ctx context.Context, digests map[string]string, x, logProb []float64, warn func(string)) error {
	changed, probes := m.Changed(digests), probesUnchanged
	if _, moved := m.editedKeys(digests); !m.opaque {
		probes = len(logProb)
	} else if len(changed) > 0 || moved {
		probes = probesChanged
	}
	particles, x, logProb := firstKnown(probes, x, logProb)
	known := len(particles) > 0
	what := "the model"
	switch {
	case slices.Contains(changed, m.fileName) && !known:
		return fmt.Errorf("%w. This run is from a version that cannot tell one key from another: "+
			"once it has been resumed with the file as it was, timeout, the address and the budgets may change", refuseChanged(m.fileName, ""))
	case len(changed) > 0 && !known:
		return refuseChanged(changed[0], "")
	case len(changed) > 0:
		what = changed[0]
	case !m.opaque || !known:
		return nil
	}
	now, again := make([]float64, len(logProb)), make([]float64, len(logProb))
	batcher := m.Target.(target.Batcher)
	if err := batcher.LogProbBatch(ctx, now, x); err != nil {
		return err
	}
	i := firstDifference(logProb, now)
	if i < 0 {
		if len(changed) > 0 {
			warn(fmt.Sprintf("%s has changed, but gives the same log density at %d particles, so the run goes on. "+
				"If you changed the density anywhere, start a new run.", what, len(now)))
		}
		return nil
	}
	if len(changed) == 0 { // a noisy model differs from itself, and its run must not be lost for that
		if err := batcher.LogProbBatch(ctx, again, x); err != nil {
			return err
		}
		if firstDifference(now, again) >= 0 {
			warn("the model gives different log densities at the same point, so a change in it cannot be seen, " +
				"and the run cannot be repeated. Fix the seed of any noise in it.")
			return nil
		}
	}
	return fmt.Errorf("%w (the log density of particle %d was %v, and is now %v)", refuseChanged(what, ""), particles[i]+1, logProb[i], now[i])
}

// firstKnown returns up to n particles whose log density is known, with their
// rows of x and logProb.
func firstKnown(n int, x, logProb []float64) (particles []int, points, values []float64) {
	dim := len(x) / len(logProb)
	for i, value := range logProb {
		if len(particles) < n && !math.IsNaN(value) {
			particles, points, values = append(particles, i), append(points, x[i*dim:][:dim]...), append(values, value)
		}
	}
	return particles, points, values
}

// firstDifference returns the first place at which two lists of log densities differ, or −1.
func firstDifference(was, now []float64) int {
	for i := range was {
		if cmp.Compare(was[i], now[i]) != 0 && !(math.Abs(now[i]-was[i])/(1+math.Abs(was[i])) <= remote.SameValue) {
			return i
		}
	}
	return -1
}
