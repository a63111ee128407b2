package mh_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

// hidden has a mode that tempering passes by, so a run goes through every phase.
var hidden = problems.Modes("hidden", 2, problems.Mode{Weight: 0.3, At: -6, SD: 0.2}, problems.Mode{Weight: 0.7, At: 5, SD: 1})

func TestSameBitsOnAnyThreadsAndBackend(t *testing.T) {
	var want *cenlmc.Result
	for _, settings := range []cenlmc.Settings{{Threads: 1, Workers: 1}, {Threads: 3, Workers: 7}, {Device: "reference"}} {
		if testing.Short() && settings.Device != "" {
			continue
		}
		settings.Steps, settings.Particles = 2, 500
		got, err := cenlmc.Sample(t.Context(), problems.Banana(), settings)
		if err != nil {
			t.Fatal(err)
		}
		if want == nil {
			want = got
		} else if !mat.Equal(got.Draws, want.Draws) || got.DensityEvals != want.DensityEvals {
			t.Errorf("%+v gives other draws", settings)
		}
	}
}

// flaky fails one call in five, so that an update fails at each of its batches in turn.
type flaky struct {
	problems.Problem
	calls *int
}

var errFlaky = errors.New("flaky")

func (m flaky) LogProbBatch(_ context.Context, dst, xs []float64) error {
	if *m.calls++; *m.calls%5 == 0 {
		return errFlaky
	}
	for i := range dst {
		dst[i] = m.LogProb(xs[i*m.Dim():][:m.Dim()])
	}
	return nil
}

func TestRestoredAndFailedRunsGiveTheSameBits(t *testing.T) {
	long(t)
	for _, warmup := range []*int{nil, new(0)} {
		settings := cenlmc.Settings{Seed: 1, Steps: 6, Warmup: warmup, Workers: 1, Device: "cpu"}
		want, model := sample(t, hidden, settings), flaky{hidden, new(0)}
		s, err := cenlmc.New(model, settings)
		for err == nil && !s.Done() {
			if _, err := s.Step(t.Context()); errors.Is(err, errFlaky) {
				continue // with the same Sampler, which must be as it was
			} else if err != nil {
				t.Fatal(err)
			}
			s, err = restored(s, model, func(s *cenlmc.Settings) { s.Workers = 1 })
		}
		if err != nil {
			t.Fatal(err)
		}
		all, got := want.Draws.RawMatrix().Data, s.Positions(nil)
		if !slices.Equal(got, all[len(all)-len(got):]) || s.Result().DensityEvals != want.DensityEvals {
			t.Errorf("warm-up %v: the runs differ", warmup == nil)
		}
	}
}

func restored(s *cenlmc.Sampler, model flaky, change func(*cenlmc.Settings)) (*cenlmc.Sampler, error) {
	var saved bytes.Buffer
	if err := errors.Join(s.Save(&saved), s.Close()); err != nil {
		return nil, err
	}
	return cenlmc.Restore(model, &saved, change)
}

func TestRaisingESSGivesTheLongerRun(t *testing.T) {
	long(t)
	want := sample(t, problems.Banana(), cenlmc.Settings{Seed: 1, ESS: 5000})
	s, err := cenlmc.New(problems.Banana(), cenlmc.Settings{Seed: 1, ESS: 1000})
	if err != nil {
		t.Fatal(err)
	}
	var saved bytes.Buffer
	if err := errors.Join(s.Run(t.Context(), nil), s.Save(&saved), s.Close()); err != nil {
		t.Fatal(err)
	}
	if s, err = cenlmc.Restore(problems.Banana(), &saved, func(s *cenlmc.Settings) { s.ESS = 5000 }); err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(s.Run(t.Context(), nil), s.Close()); err != nil {
		t.Fatal(err)
	}
	if got := s.Result(); !slices.Equal(got.Summary, want.Summary) {
		t.Errorf("extended: %+v\nin one go: %+v", got.Summary, want.Summary)
	}
}
