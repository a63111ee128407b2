//go:build !cuda

package gpu

import (
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/cuda"
)

func open(ensemble.Config, int) (ensemble.Backend, error) { return nil, cuda.ErrNotBuilt }
