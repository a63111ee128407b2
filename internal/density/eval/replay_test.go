package eval

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cenlmc/cenlmc/target"
)

// counted is a model of one parameter, for one worker, whose log density is x and
// whose gradient is 2x. It takes pause for each point, unless that is negative.
type counted struct {
	pause time.Duration
	calls int
}

func (*counted) Dim() int { return 1 }

func (c *counted) LogProb(x []float64) float64 {
	if c.calls++; x[0] >= 0 {
		time.Sleep(c.pause)
	}
	return x[0]
}

func (c *counted) ScoreInput(dst, x []float64) []float64 {
	dst[0] = 2 * c.LogProb(x)
	return dst
}

func newCounted(t *testing.T, pause time.Duration) (*Evaluator, *counted) {
	model := &counted{pause: pause}
	return New(model, newSpace(t, target.Parameter{}), 1), model
}

// update evaluates f at us, and then the gradient there, and checks both.
func update(t *testing.T, e *Evaluator, us []float64) error {
	t.Helper()
	f, gradient := make([]float64, len(us)), make([]float64, len(us))
	if err := e.F(t.Context(), f, us); err != nil {
		return err
	}
	if err := e.Gradient(t.Context(), gradient, us); err != nil {
		return err
	}
	for i, u := range us {
		if f[i] != -u || gradient[i] != -2*u {
			t.Fatalf("at %v, f = %v and its gradient %v", u, f[i], gradient[i])
		}
	}
	return nil
}

func TestBudgetsCutABatchAndItsCallsAreKept(t *testing.T) {
	e, model := newCounted(t, 0)
	e.KeepAll = true
	us := floats.Span(make([]float64, 10), 1, 10)
	for _, c := range []struct {
		budget               Budget
		densities, gradients int64
	}{{Budget{Evals: 3}, 3, 0}, {Budget{Evals: 7}, 7, 0}, {Budget{Evals: 14, Gradients: true}, 10, 4}} {
		e.Budget = c.budget
		err := update(t, e, us)
		e.Rewind(t.Context(), Counts{})
		if d, g := e.Held(); !errors.Is(err, ErrBudget) || d != c.densities || g != c.gradients || int64(model.calls) != d+g {
			t.Errorf("%+v: %v, with %d and %d held of %d calls", c.budget, err, d, g, model.calls)
		}
	}
	e.Budget = Budget{Evals: 10} // which gradients do not count towards
	us[4] = math.Nextafter(us[4], 0)
	err := update(t, e, us)
	e.Commit(nil)
	if d, g := e.Held(); err != nil || model.calls != 21 || d+g != 0 || e.Counts != (Counts{Density: 10, Gradient: 10, Constants: constants{Modest: true}}) {
		t.Errorf("with one point moved: %v after %d calls, with %+v and %d held", err, model.calls, e.Counts, d+g)
	}
}

func TestDifferencesStayWithinAJointBudget(t *testing.T) {
	for budget := int64(1); budget <= 15; budget++ {
		e := New(densityOnly{&counted{}}, newSpace(t, target.Parameter{}), 1)
		e.Budget = Budget{Evals: budget, Gradients: true}
		err := e.Gradient(t.Context(), make([]float64, 5), make([]float64, 5))
		if errors.Is(err, ErrBudget) != (budget < 15) || e.Progress()+e.Counts.Gradient > budget {
			t.Errorf("a budget of %d: %v, with %+v", budget, err, e.Counts)
		}
	}
}

func TestOnlyARefusalDropsWhatIsNotFinite(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for ctx, want := range map[context.Context]int64{ended: 3, t.Context(): 1} {
		e, _ := newCounted(t, 0)
		e.KeepAll = true
		err := e.F(t.Context(), make([]float64, 3), []float64{1, math.NaN(), math.Inf(-1)})
		e.Rewind(ctx, Counts{})
		if held, _ := e.Held(); err != nil || held != want {
			t.Errorf("%d are held, want %d: %v", held, want, err)
		}
	}
}

func TestAJournalCutAnywhereLosesOneCall(t *testing.T) {
	us := []float64{1.0 / 3, math.Inf(-1), -5e-324, 7} // only the first and the last are slow
	var journal bytes.Buffer
	e, _ := newCounted(t, 2*slowTime)
	if err := errors.Join(e.Journal(nil, &journal), update(t, e, us)); err != nil {
		t.Fatal(err)
	}
	text := journal.String()
	for cut := range len(text) + 1 {
		whole := strings.Count((text + "\n")[:cut+1], "\n") - 1
		later := text[strings.LastIndexByte(text, '\n'):] // appended after the torn line
		e, model := newCounted(t, 0)
		if err := errors.Join(e.Journal(strings.NewReader(text[:cut]+later), nil), update(t, e, us)); err != nil || model.calls != max(7-whole, 0) {
			t.Fatalf("cut at byte %d, after %d lines: %d calls, %v", cut, whole, model.calls, err)
		}
	}
	for at := range text {
		damaged := []byte(text)
		damaged[at] ^= 1
		e, model := newCounted(t, 0)
		if err := errors.Join(e.Journal(bytes.NewReader(damaged), nil), update(t, e, us)); err != nil || model.calls < 1 || model.calls > 2 {
			t.Fatalf("damage at byte %d: %d calls, %v", at, model.calls, err)
		}
	}
}

func TestWhichCallsAreCostly(t *testing.T) {
	p := pace{width: 1}
	if p.observe(maxChunk, chunkTime) || p.chunk(1e6, 1e6, 2) < 1000 {
		t.Error("a fast model's calls are kept, or made in small chunks")
	}
	if !p.observe(10, chunkTime) || p.chunk(1e6, 1e6, 2) != 10 {
		t.Error("calls of 0.2 ms are not kept by the chunk")
	}
	p.observe(1, time.Second)
	for n := range slowStreak {
		if p.chunk(1e6, 1e6, 2) != 1 || !p.observe(1, time.Microsecond) {
			t.Fatalf("a slow model is taken for fast after %d quick answers", n)
		}
	}
	if p.observe(1, time.Microsecond) || p.chunk(1e6, 1e6, 2) == 1 {
		t.Error("one slow call marks a model for good")
	}
}

func TestChunksRepayARoundTrip(t *testing.T) {
	const trip, each = 12 * time.Microsecond, time.Microsecond
	p, size := pace{width: 1}, 0
	for range 5 {
		size = p.chunk(fewPoints, 64, 8) // near the end of a batch, where chunks are smallest
		p.observe(size, trip+time.Duration(size)*each)
	}
	if time.Duration(size)*each < trip {
		t.Errorf("chunks of %d points spend most of their time on the trip", size)
	}
}

func TestAFullMemoKeepsItsFirstCalls(t *testing.T) {
	m := memo{width: maxMemo / 3}
	answer := slices.Repeat([]float64{1}, m.width)
	m.rows = make([]float64, 0, maxMemo)
	for position := range int64(4) {
		m.add(position, nil, answer)
	}
	if m.len() != 2 || m.position(1) != 1 {
		t.Errorf("it has %d calls, in %d numbers", m.len(), len(m.rows))
	}
}
