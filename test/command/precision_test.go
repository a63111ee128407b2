package command

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestSinglePrecision(t *testing.T) {
	s := newShell(t)
	const sample = "sample --target example1 --method cenlmc --seed 4 --device cpu --thin 1 "
	s.run(sample + "--steps 2 --out double")
	s.run(sample + "--steps 2 --precision single --threads 1 --out single")
	for _, run := range []string{"double", "single"} {
		if got := s.record(run)["settings"].(map[string]any)["precision"]; got != run {
			t.Errorf("run.json has the precision %v, want %s", got, run)
		}
	}

	// Step 2 has the first ensemble forces. The largest kick stands in for h times the
	// summed magnitudes of a force's terms.
	double, _ := s.array("double", "draws.npy")
	single, _ := s.array("single", "draws.npy")
	tolerance := 1e-5 * s.record("double")["max_kick"].(float64)
	if near := func(a, b float64) bool { return math.Abs(a-b) <= tolerance }; slices.Equal(single, double) || !slices.EqualFunc(single, double, near) {
		t.Errorf("the draws should differ, by at most %g", tolerance)
	}

	s.run("resume single --steps 5 --threads 3")
	s.run(sample + "--steps 5 --precision single --threads 2 --out straight")
	s.sameRun("single", "straight")

	s.refuses(sample+"--precision half", `unknown precision "half"`)
	if out := s.run("sample --target banana --method lmc --steps 1 --precision single --out lmc"); !strings.Contains(out.Stderr, "--precision has no effect") {
		t.Errorf("lmc says %q", out.Stderr)
	}
}
