package search

import (
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// The descent has fallen by 21 nats, and lost 8 of mass. Every coordinate but the first has moved by half a width.
func TestAFallWithinThePeaksOwnBulkIsNoFunnel(t *testing.T) {
	for _, c := range []struct {
		dim    int
		stride float64
		funnel bool
	}{{200, 2.5, false}, {200, 7, true}, {10, 2.5, true}} {
		d := descent{x: slices.Repeat([]float64{0.5}, c.dim), f: 21}
		d.align(slices.Repeat([]float64{1}, c.dim))
		d.heaviest = &Peak{X: make([]float64, c.dim), F: 21, Factor: linalg.Factor(d.axes)}
		d.x[0], d.f, d.axes[1][1] = c.stride, 0, 2.5e-13
		if here := d.peak(); d.sinks(&here) != c.funnel {
			t.Errorf("%+v has the wrong verdict", c)
		}
	}
}
