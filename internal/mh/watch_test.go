package mh

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/target"
)

// The first two coordinates differ by about 1, wherever the sample has spread to.
func TestARidgeThatRoundingHidesIsNamed(t *testing.T) {
	s, err := space.New([]target.Parameter{{Name: "a"}, {Name: "b"}, {Name: "c"}})
	if err != nil {
		t.Fatal(err)
	}
	for length, want := range map[float64][]int{1e10: {0, 1}, 2e6: nil} {
		rng := rand.New(rand.NewPCG(1, 2))
		var points archive.Points
		for range 500 {
			along := length * rng.NormFloat64()
			points.Add([]float64{along, along + rng.NormFloat64(), 1e12 * rng.NormFloat64()}, 0)
		}
		e := New(Config{Space: s})
		e.sample, e.Settled.Stages, e.Findings.Spread = archive.Even(points), plainStages, []float64{1, 1, 1}
		e.Modes = search.Peaks{search.Summarize(e.sample, s)}
		if found := e.watchRidge(); found != (want != nil) || !slices.Equal(e.Findings.Flaw.Axes, want) {
			t.Errorf("a ridge that is %g long gave the flaw %+v", length, e.Findings.Flaw)
		}
	}
}
