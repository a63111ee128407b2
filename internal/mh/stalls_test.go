package mh

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/archive/archivetest"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/target"
)

func plane(t *testing.T, dim int) *space.Space {
	t.Helper()
	s, err := space.New(make([]target.Parameter, dim))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The straight way from the stall rises by 200 nats, and so does that from the island.
func TestAStallOnACurvedRidgeIsDroppedAndAModeIsKept(t *testing.T) {
	f := func(x []float64) float64 {
		ridge := (x[0]*x[0] + num.Square((x[1]-x[0]*x[0])/0.05)) / 2
		return math.Min(ridge, 2+(num.Square(x[0]-2)+num.Square(x[1]-2))/0.005)
	}
	peak := func(x ...float64) search.Peak {
		return search.Peak{X: x, F: f(x), Factor: linalg.Triangle{{0.1}, {0, 0.05}}}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	var points archive.Points
	for range 2000 {
		a := rng.NormFloat64()
		x := []float64{a, a*a + 0.05*rng.NormFloat64()}
		points.Add(x, f(x))
	}
	e := New(Config{Space: plane(t, 2), Model: archivetest.Energy(f)})
	e.Findings.Peaks = search.Peaks{peak(0, 0), peak(-2, 4), peak(2, 2)}
	e.sample, e.Settled.Stages, e.Modes = archive.Even(points), plainStages, e.Findings.Peaks[:1]
	if err := e.dropStalls(t.Context()); err != nil {
		t.Fatal(err)
	}
	if left := e.Findings.Peaks; len(left) != 2 || left[0].X[1] != 0 || left[1].X[1] != 2 {
		t.Errorf("the peaks that are left are %+v", left)
	}
}
