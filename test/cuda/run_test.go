//go:build cuda

package cuda_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

func builtin(t testing.TB, name string, dim int) target.Target {
	t.Helper()
	model, err := target.Builtin(name, dim)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func newSampler(t testing.TB, name string, dim int, settings cenlmc.Settings) *cenlmc.Sampler {
	t.Helper()
	s, err := cenlmc.New(builtin(t, name, dim), settings)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

func step(t testing.TB, s *cenlmc.Sampler) cenlmc.StepInfo {
	t.Helper()
	info, err := s.Step(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return info
}

// restore returns a copy of a run of a built-in target, on a device.
func restore(t *testing.T, s *cenlmc.Sampler, name, device string) *cenlmc.Sampler {
	t.Helper()
	var saved bytes.Buffer
	if err := s.Save(&saved); err != nil {
		t.Fatal(err)
	}
	restored, err := cenlmc.Restore(builtin(t, name, len(s.Names())), &saved, func(s *cenlmc.Settings) { s.Device = device })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { restored.Close() })
	return restored
}

// A small ensemble is summed in the order of the reference, so whole runs agree to the bit.
func TestWholeRunsEqualTheReference(t *testing.T) {
	for _, method := range []cenlmc.Method{cenlmc.LMC, cenlmc.MALA, cenlmc.EnLMC, cenlmc.CEnLMC} {
		for _, dim := range []int{1, 2, 3, 5} {
			t.Run(fmt.Sprint(method, dim), func(t *testing.T) {
				standin.Watch(t)
				settings := cenlmc.Settings{
					Method: method, Particles: 300, Seed: 7, StepSize: 0.1, Eta: 0.4 * float64(dim), R1: 1.1, R2: 2, MinNeighbors: 20,
					Device: "gpu",
				}
				got := newSampler(t, "gaussian", dim, settings)
				settings.Device = "reference"
				want := newSampler(t, "gaussian", dim, settings)
				ensembled := 0
				for range 8 {
					info, wantInfo := step(t, got), step(t, want)
					if fmt.Sprint(info) != fmt.Sprint(wantInfo) || !slices.Equal(got.Positions(nil), want.Positions(nil)) {
						t.Fatalf("the positions or the branches differ:\n%+v\n%+v", info, wantInfo)
					}
					ensembled += info.Ensemble
				}
				if pairs := method == cenlmc.EnLMC || method == cenlmc.CEnLMC; pairs != (ensembled > 0) {
					t.Errorf("%d ensemble forces", ensembled)
				}
			})
		}
	}
}

// A large ensemble is summed in another order, and the dynamics would magnify
// the rounding. So the reference starts each step from the GPU's state.
func TestLargeRunFollowsTheReference(t *testing.T) {
	t.Run("double", func(t *testing.T) { followTheReference(t, cenlmc.PrecisionDouble, 1e-12, 3) })
	t.Run("single", func(t *testing.T) { followTheReference(t, cenlmc.PrecisionSingle, 1e-5, 1) })
}

func followTheReference(t *testing.T, precision cenlmc.Precision, relativeError float64, steps int) {
	standin.Watch(t)
	got := newSampler(t, "example2", 2, cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: 4500, Seed: 3, Precision: precision, Device: "gpu"})
	step(t, got)
	for range steps {
		want := restore(t, got, "example2", "reference")
		info, wantInfo := step(t, got), step(t, want)
		branches := func(s cenlmc.StepInfo) [5]int {
			return [5]int{s.Ensemble, s.FailedR1, s.FailedMaxF, s.FailedNeighbors, s.Isolated}
		}
		if branches(info) != branches(wantInfo) || info.Ensemble == 0 || info.FailedNeighbors == 0 {
			t.Fatalf("branches %v, want %v, with some of each kind", branches(info), branches(wantInfo))
		}
		// The largest kick stands in for the summed magnitudes of a force's terms.
		tolerance, x := relativeError*(1+wantInfo.MaxKick), want.Positions(nil)
		for at, v := range got.Positions(nil) {
			if !(math.Abs(v-x[at]) <= tolerance) {
				t.Fatalf("step %d: particle %d is at %v, want %v", info.Step, at/2, v, x[at])
			}
		}
	}
}

// The stand-in orders the threads of each launch differently.
func TestRepeatedAndResumedRunsGiveTheSameBits(t *testing.T) {
	standin.Watch(t)
	settings := cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: 5000, Seed: 5, Device: "gpu"}
	straight, resumed := newSampler(t, "example1", 2, settings), newSampler(t, "example1", 2, settings)
	for m := range 4 {
		if m == 2 {
			resumed = restore(t, resumed, "example1", "gpu")
		}
		step(t, resumed)
		if info := step(t, straight); m > 0 && info.Ensemble == 0 {
			t.Fatal("no ensemble force")
		}
	}
	if !slices.Equal(straight.Positions(nil), resumed.Positions(nil)) {
		t.Error("the positions differ")
	}
}

func TestFailureKeepsTheLastGoodState(t *testing.T) {
	settings := cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: 300, MinNeighbors: 20, Seed: 9, Device: "gpu"}
	standin.Set(t, "")
	healthy := newSampler(t, "example1", 2, settings)
	step(t, healthy)
	step(t, healthy)
	good, before := healthy.Positions(nil), standin.Counter("cuMemcpyDtoH")
	step(t, healthy)
	copies := standin.Counter("cuMemcpyDtoH") - before

	// The last copy of a step fails when the new x has already reached the host.
	for _, failure := range []string{"fail=cuLaunchKernel,at=4,code=719", fmt.Sprintf("fail=cuMemcpyDtoH,at=%d,code=214", copies)} {
		s := newSampler(t, "example1", 2, settings)
		step(t, s)
		step(t, s)
		standin.Set(t, "%s", failure)
		if _, err := s.Step(t.Context()); err == nil || !strings.Contains(err.Error(), "step 3: GPU 0") {
			t.Fatalf("%s: got %v", failure, err)
		}
		if !slices.Equal(s.Positions(nil), good) {
			t.Errorf("%s: the state changed", failure)
		}
		resumed := restore(t, s, "example1", "gpu")
		if step(t, resumed); !slices.Equal(resumed.Positions(nil), healthy.Positions(nil)) {
			t.Errorf("%s: the resumed run differs", failure)
		}
	}
}
