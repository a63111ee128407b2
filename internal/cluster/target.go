package cluster

import (
	"context"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/target"
)

// slot is one of the evaluations that a rank makes at a time.
type slot struct {
	link
	rank, tag int
	in, out   []float64
}

// shared gives each call to the slot that has been idle the longest, so a slow
// point holds up no other.
type shared struct {
	target.Target
	slots chan *slot
}

type sharedScorer struct{ shared }

func share(t target.Target, slots chan *slot) target.Target {
	if _, ok := t.(target.BatchScorer); ok {
		return sharedScorer{shared{t, slots}}
	}
	return shared{t, slots}
}

// Unwrap implements target.Wrapper.
func (s shared) Unwrap() target.Target { return s.Target }

// Pointwise implements target.Pointwise.
func (s shared) Pointwise() {}

func (s shared) LogProbBatch(ctx context.Context, dst, xs []float64) error {
	return s.call(ctx, opLogProb, dst, xs)
}

// DerivedNames implements target.Deriver, which counts as absent with no names.
func (s shared) DerivedNames() []string { return derivedNames(s.Target) }

func derivedNames(t target.Target) []string {
	if deriver, ok := t.(target.Deriver); ok {
		return deriver.DerivedNames()
	}
	return nil
}

func (s shared) DeriveBatch(ctx context.Context, logProb, derived, xs []float64) error {
	if len(derived) == 0 {
		return s.LogProbBatch(ctx, logProb, xs)
	}
	both := make([]float64, len(logProb)+len(derived))
	err := s.call(ctx, opDerive, both, xs)
	copy(derived, both[copy(logProb, both):])
	return err
}

func (s sharedScorer) ScoreBatch(ctx context.Context, dst, xs []float64) error {
	return s.call(ctx, opScore, dst, xs)
}

func (s shared) call(ctx context.Context, op op, dst, xs []float64) error {
	var at *slot
	select {
	case at = <-s.slots:
	case <-ctx.Done():
		return ctx.Err()
	}
	if at.rank == 0 {
		defer func() { s.slots <- at }()
		return evaluate(ctx, s.Target, op, dst, xs)
	}
	// The exchange has its own buffers, because it outlives a call that is cancelled.
	at.in, at.out = append(at.in[:0], xs...), num.Resize(at.out, len(dst))
	var err error
	answered := make(chan struct{})
	go func() {
		defer close(answered)
		at.send(at.rank, at.tag, rawOne(&command{Op: op, Size: int64(len(at.in) / s.Dim())}), raw(at.in))
		_, err = at.await(at.rank, at.tag, raw(at.out))
	}()
	select {
	case <-answered:
		copy(dst, at.out)
		s.slots <- at
		return err
	case <-ctx.Done():
		go func() {
			<-answered
			s.slots <- at
		}()
		return ctx.Err()
	}
}

// evaluate calls a model, all of which have the batch forms.
func evaluate(ctx context.Context, t target.Target, op op, dst, xs []float64) error {
	switch op {
	case opScore:
		return t.(target.BatchScorer).ScoreBatch(ctx, dst, xs)
	case opDerive:
		points := len(xs) / t.Dim()
		return t.(target.Deriver).DeriveBatch(ctx, dst[:points], dst[points:], xs)
	}
	return t.(target.Batcher).LogProbBatch(ctx, dst, xs)
}

// width is how many numbers evaluate gives for a point.
func width(t target.Target, op op) int {
	switch op {
	case opScore:
		return t.Dim()
	case opDerive:
		return 1 + len(derivedNames(t))
	}
	return 1
}

// serve answers the leader's calls to one slot until it is told to quit. t is nil
// if the model did not open, and then there is no call.
func (s *slot) serve(ctx context.Context, t target.Target) {
	for {
		var c command
		if s.recv(0, s.tag, rawOne(&c)); c.Op == opQuit {
			return
		}
		s.in, s.out = num.Resize(s.in, int(c.Size)*t.Dim()), num.Resize(s.out, int(c.Size)*width(t, c.Op))
		s.recv(0, s.tag, raw(s.in))
		s.answer(s.tag, reply{}, evaluate(ctx, t, c.Op, s.out, s.in), raw(s.out))
	}
}
