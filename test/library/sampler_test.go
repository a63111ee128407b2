package library_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// sameResult compares all of two results but what they ran on.
var sameResult = cmp.Options{
	cmpopts.EquateNaNs(), cmp.Comparer(func(a, b *mat.Dense) bool { return a == b || mat.Equal(a, b) }),
	cmpopts.IgnoreFields(cenlmc.Settings{}, "Threads", "Workers"),
}

// small returns settings under which every method takes all of its branches.
func small(method cenlmc.Method) cenlmc.Settings {
	return cenlmc.Settings{
		Method: method, Particles: 150, Steps: 6, Thin: 2, Eta: 0.3, Seed: 5, Coupled: method == cenlmc.CEnLMC,
		Parameters: []target.Parameter{{Name: "a"}, {Name: "angle", Periodic: true, Lower: new(-20.0), Upper: new(20.0), Init: &[2]float64{-1, 1}}},
	}
}

func TestThreadsAndWorkersDoNotMatter(t *testing.T) {
	for _, method := range allMethods {
		settings := small(method)
		settings.Threads, settings.Workers = 1, 1
		want := mustSample(t, density{2, unitNormal}, settings)
		settings.Threads, settings.Workers = 3, 7
		if diff := cmp.Diff(want, mustSample(t, density{2, unitNormal}, settings), sameResult); diff != "" {
			t.Errorf("%s:\n%s", method, diff)
		}
		settings.Seed++
		if mat.Equal(want.Draws, mustSample(t, density{2, unitNormal}, settings).Draws) {
			t.Errorf("%s ignores its seed", method)
		}
	}
}

// flaky fails once in every period calls.
type flaky struct {
	density
	points atomic.Int64
	period int64
}

var errFlaky = errors.New("the model fell over")

func (f *flaky) LogProbBatch(_ context.Context, dst, xs []float64) error {
	for i := range dst {
		if f.points.Add(1)%f.period == 0 {
			return errFlaky
		}
		dst[i] = f.logProb(xs[i*f.dim : (i+1)*f.dim])
	}
	return nil
}

func TestFailuresAndRestartsChangeNothing(t *testing.T) {
	for _, method := range allMethods {
		whole := mustOpen(t, density{2, unitNormal}, small(method))
		want := allSteps(t, whole)

		model := &flaky{density: density{2, unitNormal}, period: 1}
		s := mustOpen(t, model, small(method))
		var got []cenlmc.StepInfo
		failures := 0
		for round := int64(0); !s.Done(); round++ {
			// Every other round fails, each at another place in its step.
			if model.period = 1 << 40; round%2 == 0 {
				model.period = model.points.Load() + 1 + round*47%140
			}
			if info, err := s.Step(t.Context()); errors.Is(err, errFlaky) {
				failures++
			} else if got = append(got, info); err != nil {
				t.Fatal(err)
			}
			if round%3 != 1 {
				s = saveAndRestore(t, s, model, func(s *cenlmc.Settings) { s.Threads = int(1 + round%2) })
			}
		}
		if diff := cmp.Diff([]any{want, whole.Result(), whole.Positions(nil)}, []any{got, s.Result(), s.Positions(nil)}, sameResult); diff != "" || failures < 3 {
			t.Errorf("%s, after %d failures:\n%s", method, failures, diff)
		}
	}
}

func saveAndRestore(t *testing.T, s *cenlmc.Sampler, p target.Target, change func(*cenlmc.Settings)) *cenlmc.Sampler {
	t.Helper()
	var saved bytes.Buffer
	if err := errors.Join(s.Save(&saved), s.Close()); err != nil {
		t.Fatal(err)
	}
	restored, err := cenlmc.Restore(p, &saved, change)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { restored.Close() })
	return restored
}

func TestRestoreRefuses(t *testing.T) {
	s := mustOpen(t, density{2, unitNormal}, small(cenlmc.MALA))
	allSteps(t, s)
	var saved bytes.Buffer
	if err := s.Save(&saved); err != nil {
		t.Fatal(err)
	}
	flipped := slices.Clone(saved.Bytes())
	flipped[len(flipped)/2] ^= 1
	for want, c := range map[string]struct {
		dim    int
		data   []byte
		change func(*cenlmc.Settings)
	}{
		"damaged":        {2, flipped, nil},
		"checksum":       {2, saved.Bytes()[:100], nil},
		"target has 3":   {3, saved.Bytes(), nil},
		"change only":    {2, saved.Bytes(), func(s *cenlmc.Settings) { *s.Parameters[1].Lower = -30 }},
		"is the total":   {2, saved.Bytes(), func(s *cenlmc.Settings) { s.Steps = 4 }},
		"unknown device": {2, saved.Bytes(), func(s *cenlmc.Settings) { s.Device = "abacus" }},
	} {
		_, err := cenlmc.Restore(density{c.dim, unitNormal}, bytes.NewReader(c.data), c.change)
		if !errors.Is(err, cenlmc.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}

func TestWhichStepsAreKept(t *testing.T) {
	for _, c := range []struct {
		warmup *int
		thin   int
		want   []int
	}{{nil, 0, []int{7}}, {new(0), 0, []int{1, 2, 3, 4, 5, 6, 7}}, {nil, 3, []int{3, 6}}, {new(2), 2, []int{4, 6}}, {new(5), 0, []int{6, 7}}} {
		settings := cenlmc.Settings{Method: cenlmc.LMC, Particles: 3, Steps: 7, Warmup: c.warmup, Thin: c.thin}
		var kept []int
		for _, info := range allSteps(t, mustOpen(t, density{1, unitNormal}, settings)) {
			if info.Kept {
				kept = append(kept, info.Step)
			}
		}
		if rows, _ := mustSample(t, density{1, unitNormal}, settings).Draws.Dims(); !slices.Equal(kept, c.want) || rows != 3*len(c.want) {
			t.Errorf("steps %v are kept in %d rows, want %v", kept, rows, c.want)
		}
	}
}

func TestBudgetsAndCancelling(t *testing.T) {
	gaussian := builtinTarget(t, "gaussian", 0)
	settings := cenlmc.Settings{Method: cenlmc.MALA, Particles: 100, Steps: 1e9, MaxEvals: 1050}
	if r := mustSample(t, gaussian, settings); r.Stopped != cenlmc.StoppedMaxEvals || r.DensityEvals != 1000 || !warns(r, "--max-evals") {
		t.Errorf("stopped by %q after %d evaluations, with %q", r.Stopped, r.DensityEvals, r.Warnings)
	}
	settings.MaxEvals, settings.MaxTime = 0, time.Millisecond
	if r := mustSample(t, gaussian, settings); r.Stopped != cenlmc.StoppedMaxTime || !warns(r, "--max-time") {
		t.Errorf("stopped by %q, with %q", r.Stopped, r.Warnings)
	}

	settings.MaxTime = 0
	ctx, cancel := context.WithCancel(t.Context())
	s := mustOpen(t, gaussian, settings)
	err := s.Run(ctx, func(info cenlmc.StepInfo) error {
		if info.Step == 3 {
			cancel()
		}
		return nil
	})
	if r := s.Result(); !errors.Is(err, context.Canceled) || r.Steps != 3 || r.Stopped != "" {
		t.Errorf("%v after %d steps, stopped by %q", err, r.Steps, r.Stopped)
	}
}
