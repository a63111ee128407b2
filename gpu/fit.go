//go:build cuda

package gpu

import (
	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
)

// Fit runs on the host.
func (b *backend) Fit(task ensemble.FitTask, result ensemble.FitResult) error {
	host := b.Config
	host.Pairs = false
	return cpu.New(host).Fit(task, result)
}
