package moves

import (
	"math"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/target"
)

func TestAKernelsFitIgnoresAConstantInF(t *testing.T) {
	s, _ := space.New([]target.Parameter{{}, {}, {Periodic: true}})
	sample := archive.Even(exactDraws(1, 600, func(a float64) float64 { return a }))
	atlas := NewAtlas(sample, search.Peaks{search.Summarize(sample, s)}, s, Fitting{})
	plain := NewKernel(atlas, sample, nil, 1)
	sample.F = linalg.Affine(slices.Clone(sample.F), 1, sample.F, 100)
	raised := NewKernel(atlas, sample, nil, 1)
	if !(plain.worst > 0 && math.Abs(raised.worst-plain.worst) < 1e-9 && math.Abs(raised.Misfit-plain.Misfit) < 1e-9) {
		t.Errorf("the misfit and the worst are %v and %v, and with the constant %v and %v", plain.Misfit, plain.worst, raised.Misfit, raised.worst)
	}
}
