package mh_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
	"github.com/cenlmc/cenlmc/target"
)

// moment is what can be seen of a run after an update.
type moment struct {
	info      cenlmc.StepInfo
	positions []float64
}

func open(t *testing.T, model target.Target, settings cenlmc.Settings) *cenlmc.Sampler {
	t.Helper()
	settings.Device = "cpu"
	s, err := cenlmc.New(model, settings)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func reopen(t *testing.T, s *cenlmc.Sampler, model target.Target, change func(*cenlmc.Settings)) *cenlmc.Sampler {
	t.Helper()
	var saved bytes.Buffer
	if err := errors.Join(s.Save(&saved), s.Close()); err != nil {
		t.Fatal(err)
	}
	s, err := cenlmc.Restore(model, &saved, change)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func moments(t *testing.T, s *cenlmc.Sampler) (all []moment) {
	t.Helper()
	err := s.Run(t.Context(), func(info cenlmc.StepInfo) error {
		all = append(all, moment{info, s.Positions(nil)})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// stumbling fails once, at the batch at which its count reaches zero.
type stumbling struct {
	problems.Problem
	countdown *int
}

func (m stumbling) LogProbBatch(_ context.Context, dst, xs []float64) error {
	if *m.countdown--; *m.countdown == 0 {
		return errFlaky
	}
	for i := range dst {
		dst[i] = m.LogProb(xs[i*m.Dim():][:m.Dim()])
	}
	return nil
}

// terraced is a normal in steps of two nats, which no surrogate follows.
var terraced = custom(1, func(x []float64) float64 { return -2 * math.Floor(x[0]*x[0]/4) })

// sloped is a Problem with the gradient of a standard normal.
type sloped struct{ problems.Problem }

func (sloped) ScoreInput(score, x []float64) []float64 {
	for k, v := range x {
		score[k] = -v
	}
	return score
}

func angles() problems.Problem {
	p := custom(2, func(x []float64) float64 { return -3*math.Cos(x[0]) + 2*math.Cos(x[1]-x[0]) })
	p.Params[0].Periodic, p.Params[1].Periodic = true, true
	return p
}

// expectRestoresChangeNothing restores a run after each update, on other threads and workers.
func expectRestoresChangeNothing(t *testing.T, model target.Target, settings cenlmc.Settings) (want []moment) {
	t.Helper()
	whole := open(t, model, settings)
	want, s := moments(t, whole), open(t, model, settings)
	for n, m := range want {
		if info, err := s.Step(t.Context()); err != nil || !reflect.DeepEqual(moment{info, s.Positions(nil)}, m) {
			t.Fatalf("update %d, before %s, differs; its error is %v", n+1, m.info.Phase, err)
		}
		s = reopen(t, s, model, func(s *cenlmc.Settings) { s.Threads, s.Workers = 1+n%3, 1+n%4 })
	}
	if a, b := s.Result(), whole.Result(); a.LogEvidence != b.LogEvidence || !reflect.DeepEqual(a.Modes, b.Modes) {
		t.Errorf("restored: %v and %v\nwhole: %v and %v", a.LogEvidence, a.Modes, b.LogEvidence, b.Modes)
	}
	return want
}

func TestRestoresInEveryPhase(t *testing.T) {
	long(t)
	seen, gradients := map[string]bool{}, int64(0)
	wall := custom(1, func(x []float64) float64 { return math.Log(max(x[0], 0)) - x[0] })
	for name, model := range map[string]target.Target{"modes": hidden, "angles": angles(), "wall": wall, "gradient": sloped{terraced}} {
		t.Run(name, func(t *testing.T) {
			for _, m := range expectRestoresChangeNothing(t, model, cenlmc.Settings{Seed: 1, Steps: 3, Search: cenlmc.SearchQuick}) {
				seen[m.info.Phase], gradients = true, max(gradients, m.info.GradientEvals)
			}
		})
	}
	if gradients == 0 {
		t.Error("no run took a gradient")
	}
	for _, phase := range []string{"descent", "search", "surrogate", "settling", "spreading", "sampling"} {
		if !seen[phase] {
			t.Errorf("no run had the phase %q", phase)
		}
	}
}

// Each update fails at its first batch, and then ever further in, until it gets through.
func TestFailuresAndResultsLeaveNoTrace(t *testing.T) {
	long(t)
	for name, p := range map[string]problems.Problem{"modes": hidden, "terraced": terraced} {
		settings := cenlmc.Settings{Seed: 2, Steps: 3, Workers: 1, Search: cenlmc.SearchQuick}
		model := stumbling{p, new(0)}
		s := open(t, model, settings)
		for n, m := range moments(t, open(t, p, settings)) {
			info, err := cenlmc.StepInfo{}, errFlaky
			for at := 1; errors.Is(err, errFlaky); at *= 3 {
				*model.countdown = at
				info, err = s.Step(t.Context())
				s.Result()
			}
			if err != nil || !reflect.DeepEqual(moment{info, s.Positions(nil)}, m) {
				t.Fatalf("%s: update %d, before %s, differs; its error is %v", name, n+1, m.info.Phase, err)
			}
		}
	}
}

// expectSameEnd runs s to its end, which must be that of want.
func expectSameEnd(t *testing.T, s *cenlmc.Sampler, want *cenlmc.Result) {
	t.Helper()
	moments(t, s)
	got, all, last := s.Result(), want.Draws.RawMatrix().Data, s.Positions(nil)
	if !slices.Equal(got.Summary, want.Summary) || !slices.Equal(last, all[len(all)-len(last):]) || got.LogEvidence != want.LogEvidence {
		t.Errorf("continued: %+v\nin one go: %+v", got.Summary, want.Summary)
	}
	if got.Approximate || got.Stopped != want.Stopped || got.DensityEvals != want.DensityEvals {
		t.Errorf("it stopped as %s after %d evaluations, and in one go as %s after %d", got.Stopped, got.DensityEvals, want.Stopped, want.DensityEvals)
	}
}

func TestAnApproximateRunContinuesAsAPlainOne(t *testing.T) {
	long(t)
	for _, p := range []problems.Problem{problems.IllScaled(4), problems.Skewed(2), problems.TwoModes()} {
		want, s := sample(t, p, cenlmc.Settings{Seed: 1}), open(t, p, cenlmc.Settings{Seed: 1, Approximate: true})
		moments(t, s)
		r := s.Result()
		if r.Stopped != cenlmc.StoppedApproximate || !r.Approximate || !(r.ApproximationError < 0.2) || !math.IsNaN(r.LogEvidence) {
			t.Errorf("%s stopped as %s, with the error %v and the evidence %v", p.Name, r.Stopped, r.ApproximationError, r.LogEvidence)
		}
		// The check allows a shift of 0.06, and 3,000 draws add up to 4.5 standard errors.
		if mean, sd := p.Errors(problems.Moments(r)); !(max(mean, sd) < 0.06+4.5/math.Sqrt(3000)) {
			t.Errorf("%s: a mean is off by %.3f sd and an sd by %.1f%%", p.Name, mean, 100*sd)
		}
		first, _ := s.Approximation()
		if again, _ := s.Approximation(); len(first) == 0 || !slices.Equal(first, again) {
			t.Errorf("%s: the approximate draws change as they are read", p.Name)
		}
		spent := s.Evaluations()
		s = reopen(t, s, p, func(s *cenlmc.Settings) { s.Approximate = false })
		if expectSameEnd(t, s, want); spent+s.Evaluations() != want.DensityEvals {
			t.Errorf("%s: the model answered %d and %d calls, and %d in one go", p.Name, spent, s.Evaluations(), want.DensityEvals)
		}
	}
}

func TestABudgetThatEndsInWarmupLosesNothing(t *testing.T) {
	long(t)
	p := problems.Skewed(2)
	want := sample(t, p, cenlmc.Settings{Seed: 1})
	s, spent := open(t, p, cenlmc.Settings{Seed: 1, MaxEvals: 1}), int64(0)
	for _, budget := range []int64{10, 100, want.WarmupEvals / 3, want.WarmupEvals * 2 / 3, want.WarmupEvals - 1} {
		spent += s.Evaluations()
		s = reopen(t, s, p, func(s *cenlmc.Settings) { s.MaxEvals = budget })
		moments(t, s)
		r := s.Result()
		if r.Stopped != cenlmc.StoppedMaxEvals || r.DensityEvals != budget || r.KeptSteps != 0 || !warns(r, "in warm-up") {
			t.Errorf("a budget of %d: %s after %d evaluations, with warnings %q", budget, r.Stopped, r.DensityEvals, r.Warnings)
		}
		if draws, _ := s.Approximation(); budget >= 100 && (!r.Approximate || len(draws) == 0 || !warns(r, "approximate")) {
			t.Errorf("a budget of %d leaves %d values, with warnings %q", budget, len(draws), r.Warnings)
		}
	}
	if mean, sd := p.Errors(problems.Moments(s.Result())); !(max(mean, sd) < 0.06+4.5/math.Sqrt(3000)) {
		t.Errorf("at the end of warm-up a mean is off by %.3f sd and an sd by %.1f%%", mean, 100*sd)
	}
	spent += s.Evaluations()
	s = reopen(t, s, p, func(s *cenlmc.Settings) { s.MaxEvals = 0 })
	if expectSameEnd(t, s, want); spent+s.Evaluations() != want.DensityEvals {
		t.Errorf("the model answered %d calls, and %d in one go", spent+s.Evaluations(), want.DensityEvals)
	}
}

func TestLearningDoesNotDependOnTheParticles(t *testing.T) {
	var want []int64
	for _, n := range []int{5, 64, 20_000} {
		s := open(t, problems.IllScaled(3), cenlmc.Settings{Seed: 1, Particles: n, Steps: 1})
		var costs []int64
		for _, m := range moments(t, s) {
			if costs = append(costs, m.info.DensityEvals); m.info.Phase == "spreading" {
				break
			}
		}
		if want == nil {
			want = costs
		}
		if !slices.Equal(costs, want) {
			t.Errorf("%d particles cost %v, and 5 cost %v", n, costs, want)
		}
	}
}

// lurking has a narrow mode that a quick search seldom finds, and that one jump in some 20,000 hits.
var lurking = problems.Modes("lurking", 2, problems.Mode{Weight: 0.7, At: 0, SD: 1}, problems.Mode{Weight: 0.3, At: 2.3, SD: 0.04})

func TestALateModeRestartsTheRun(t *testing.T) {
	long(t)
	for seed := range uint64(8) {
		settings := cenlmc.Settings{Seed: seed, Steps: 150, Particles: 1000, Search: cenlmc.SearchQuick}
		s, restart := open(t, lurking, settings), 0
		for n := 1; restart == 0 && !s.Done(); n++ {
			if info, err := s.Step(t.Context()); err != nil {
				t.Fatal(err)
			} else if info.Restarted {
				restart = n
			}
		}
		if restart == 0 { // the search was lucky
			continue
		}
		if r := s.Result(); r.Steps != 0 || r.KeptSteps != 0 || !math.IsNaN(r.LogEvidence) || r.WarmupEvals != r.DensityEvals {
			t.Errorf("after the restart: %d steps, %d kept, and the evidence %v", r.Steps, r.KeptSteps, r.LogEvidence)
		}
		r := sample(t, lurking, settings)
		expectSameEnd(t, reopen(t, s, lurking, nil), r)
		if rows, _ := r.Draws.Dims(); rows != 150*1000 || len(r.Modes) != 2 {
			t.Fatalf("%d draws, in the modes %v", rows, r.Modes)
		}
		// The means of the two modes are 2.3 apart, so the error of the whole mean bounds that of a weight.
		if weight := r.Modes[1].Weight; !(math.Abs(weight-0.3) < 4.5*r.Summary[0].MCSE/2.3+0.002) { // which the wide mode has under the narrow one
			t.Errorf("the narrow mode is given the weight %v", weight)
		}
		// The first draws already have the mode, as the dropped ones did not.
		if first := mat.Sum(r.Draws.Slice(0, 1000, 0, 1)) / 1000; !(math.Abs(first-lurking.Mean[0]) < 4.5*lurking.SD[0]*math.Sqrt(2.0/1000)) {
			t.Errorf("the first draw has the mean %v, for %v", first, lurking.Mean[0])
		}
		if s := r.Summary[0]; !(math.Abs(s.Mean-lurking.Mean[0]) < 4.5*s.MCSE && math.Abs(r.LogEvidence-math.Log(2*math.Pi)) < 4.5*r.LogEvidenceError) {
			t.Errorf("the summary is %+v, and the evidence %v ± %v", s, r.LogEvidence, r.LogEvidenceError)
		}
		return
	}
	t.Error("no run met the mode late")
}

func TestHostileDensitiesCanBeSavedAndDoNotConverge(t *testing.T) {
	long(t)
	for name, density := range map[string]func(x []float64) float64{
		"constant": func([]float64) float64 { return 0 },
		"huge":     func([]float64) float64 { return 1e300 },
		"plateau":  func(x []float64) float64 { return -min(x[0]*x[0], 1) },
	} {
		for _, dim := range []int{1, 3} {
			s := open(t, custom(dim, density), cenlmc.Settings{Seed: 1, MaxEvals: 10_000})
			if err := s.Run(t.Context(), func(cenlmc.StepInfo) error { return s.Save(io.Discard) }); err != nil {
				t.Errorf("%s in %d-D: %v", name, dim, err)
			}
			if r := s.Result(); r.Stopped == cenlmc.StoppedConverged || r.Warnings == nil {
				t.Errorf("%s in %d-D stopped as %s, with warnings %q", name, dim, r.Stopped, r.Warnings)
			}
		}
	}
}
