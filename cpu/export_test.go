package cpu

import (
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// NewAt is New at a given SIMD level.
func NewAt(c ensemble.Config, level simd.Level) ensemble.Backend { return newTuned(c, level) }
