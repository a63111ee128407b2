package cpu

import (
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// NewAt is New at a given SIMD level, and with Config.Single takes float32 for sums of any length.
func NewAt(c ensemble.Config, level simd.Level) ensemble.Backend {
	t := newTuned(c, level)
	t.fineFrom = 0
	return t
}
