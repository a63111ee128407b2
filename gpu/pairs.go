//go:build cuda

package gpu

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/cuda"
)

// constrained reports whether the test on w can fail. If not, N_i = N − 1.
func (b *backend) constrained() bool { return !math.IsInf(b.R2*b.R2, 1) }

func (b *backend) Count(selected []bool, counts []int32) error {
	if err := b.checkSearch(selected, len(counts)); err != nil || !slices.Contains(selected, true) {
		return err
	}
	if !b.constrained() {
		for i := range counts {
			counts[i] = int32(b.N - 1)
		}
		return nil
	}
	var t totals
	var interrupted error
	err := b.dev.Do(func() {
		if t, interrupted = b.run("count", b.newSearch(b.w, b.R2), selected); interrupted == nil {
			cuda.Download(b.dev, counts, b.counts)
		}
	})
	b.tested.count = t.tests
	return cmp.Or(err, interrupted)
}

func (b *backend) Sum(f []float64, selected []bool) (stats ensemble.SumStats, err error) {
	if err := b.checkSearch(selected, len(f)); err != nil || !slices.Contains(selected, true) {
		return stats, err
	}
	var t totals
	var interrupted error
	err = b.dev.Do(func() {
		s := b.newSearch(b.x, b.Eta)
		s.origins = s.leaves
		if b.constrained() {
			s.origins = b.fillLeaves(b.origins, b.w, s.order, b.R2)
		}
		t, interrupted = b.run(b.fillRecords(f, s.order), s, selected)
	})
	err = cmp.Or(err, interrupted)
	b.tested.sum, b.tested.useful, b.summed = t.tests, t.neighbors, err == nil
	return ensemble.SumStats{Isolated: int(t.isolated), MaxForce: t.maxForce}, err
}

func (b *backend) checkSearch(selected []bool, values int) error {
	if len(selected) != b.N || values != b.N {
		return fmt.Errorf("gpu: %d selections and %d values for %d particles", len(selected), values, b.N)
	}
	if !b.hasW && slices.Contains(selected, true) {
		return errors.New("gpu: pairs need Config.Pairs, and an ensemble past step 0")
	}
	return nil
}

// PairTests returns how many distances the last Count and the last Sum computed,
// and how many of the latter gave a term.
func (b *backend) PairTests() (count, sum, useful int64) {
	return b.tested.count, b.tested.sum, b.tested.useful
}
