package runfolder

import (
	"math"
	"math/bits"
)

// The history of a run is small, and is kept whatever the draws are. It looks at
// the first HistoryParticles particles.
const (
	HistoryParticles = 1000

	// A row of TraceFile holds the mean, the standard deviation, and then the
	// positions of the first particles; NaN where there are too few.
	TraceRows = 2 + 4
)

// SnapshotUpdate returns the number of updates made before snapshot k of
// SnapshotsFile: 0, 1, 2, 4, 8, ….
func SnapshotUpdate(k int) int { return 1 << k >> 1 }

// snapshotsAfter returns the number of snapshots once so many updates are made.
// That of the start counts from the first update on.
func snapshotsAfter(updates int) int { return min(updates, 1) + bits.Len(uint(updates)) }

// traceRow fills row from the positions x.
func traceRow(row, x []float64) {
	dim := len(row) / TraceRows
	n := float64(len(x) / dim)
	for k := range dim {
		sum, squares := 0.0, 0.0
		for at := k; at < len(x); at += dim {
			sum += x[at]
		}
		mean := sum / n
		for at := k; at < len(x); at += dim {
			squares += float64((x[at] - mean) * (x[at] - mean))
		}
		row[k], row[dim+k] = mean, math.Sqrt(squares/(n-1))
	}
	for at := 2*dim + copy(row[2*dim:], x); at < len(row); at++ {
		row[at] = math.NaN()
	}
}
