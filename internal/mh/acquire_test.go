package mh

import (
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/target"
)

// One chain that has stuck in a false valley, 20 sds out, adds 40% to a variance.
func TestAPointThatDecidesAnSDIsAlwaysChecked(t *testing.T) {
	s, _ := space.New(make([]target.Parameter, 2))
	e := New(Config{Space: s, Threads: 1, Adapt: true})
	e.Modes = search.Peaks{{X: []float64{0, 0}, Factor: linalg.Triangle{{1}, {0, 1}}}}
	var points archive.Points
	for x := make([]float64, 2); points.Len() < 1000; points.Add(x, portable.Dot(x, x)/2) {
		e.Series.Stream().Normals(x)
	}
	e.archive.Points, e.sample = points.Slice(0, 40), archive.Even(points.Clone())
	fits := e.fitSurrogate()
	e.sample.Push([]float64{20, 0}, 1, 1)
	for round := range 20 {
		if fresh := e.acquire(fits, 30); !slices.Contains(fresh.X, 20) || archive.Kish(fresh.Weights) < leastChecked {
			t.Errorf("round %d checks %v, which are worth %.1f points", round, fresh.X, archive.Kish(fresh.Weights))
		}
	}
}
