package mh

import (
	"testing"

	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/archive/archivetest"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/internal/mh/surrogate"
)

// A resumed run builds its kernel anew, so a kept one must not remember an earlier force.
func TestAKernelLosesTheForceOfASurrogateThatIsGivenUp(t *testing.T) {
	_, points := stickyTrace(64, 1)
	e := New(Config{Space: plane(t, 1), Model: archivetest.Energy(func(x []float64) float64 { return x[0] * x[0] / 2 })})
	e.Modes = search.Peaks{{X: []float64{0}, Factor: linalg.Triangle{{1}}}}
	e.refit(archive.Even(points))
	kernel, _ := e.exactKernel()
	kernel.Force = &surrogate.Surrogate{}
	if kernel, _ = e.exactKernel(); kernel.Force != nil {
		t.Errorf("the force is %T", kernel.Force)
	}
}
