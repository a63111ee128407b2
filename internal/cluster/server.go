package cluster

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/cluster/mpi"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/target"
)

// server is a rank other than 0.
type server struct {
	link
	*replica
	model *model.Model
	slots sync.WaitGroup

	now, next *ensemble.State
	owner     []uint16
	f         []float64
	fitArrays [10][]float64
	failure   error // of a command that has no reply; the next reply carries it
}

// Serve does the leader's work until it says to quit. When ctx ends it tells the
// leader, which saves the run. It prints nothing: its errors go to the leader.
func Serve(ctx context.Context, comm mpi.Comm) {
	takeCores(comm)
	work, quit := context.WithCancel(context.Background())
	var notice sync.WaitGroup
	notice.Go(func() {
		var stopped int64
		select {
		case <-work.Done():
		case <-ctx.Done():
			stopped = int64(comm.Rank())
		}
		(&link{comm: comm}).send(0, tagNotice, rawOne(&stopped))
	})
	s := &server{link: link{comm: comm}}
	for s.obey(work) {
	}
	quit()
	if s.err != nil { // the ranks are out of step, as with two versions of the program
		comm.Break(s.err)
	}
	s.slots.Wait()
	if s.model != nil {
		_ = s.model.Close() // nobody is left to tell
	}
	notice.Wait()
	comm.Close(1)
}

// obey carries out one command, and reports whether there will be another.
func (s *server) obey(ctx context.Context) bool {
	var c command
	switch s.bcast(rawOne(&c)); c.Op {
	case opOpenModel:
		s.answer(tagReply, reply{}, s.openModel(ctx, c))
	case opOpenBackend:
		s.answer(tagReply, reply{}, s.openBackend(c))
	case opCloseBackend:
		if s.replica != nil {
			_ = s.Close() // its results have all been used
		}
		s.replica, s.failure = nil, nil
	case opLoad:
		var w []float64
		if s.now.Step = int(c.Size); c.HasW {
			w = make([]float64, len(s.now.X))
		}
		s.bcast(raw(s.now.X), raw(s.now.Xi2), raw(w))
		s.failure = s.Load(s.now, w)
	case opCount:
		s.bcast(raw(s.owner))
		counts, r, err := s.countOwn(s.owner)
		s.answer(tagReply, r, cmp.Or(s.failure, err), raw(counts))
	case opSum:
		s.bcast(raw(s.owner), raw(s.f), raw(s.counts[:c.Size]))
		forces, r, err := s.sumOwn(s.owner, s.f, s.counts[:c.Size])
		s.answer(tagReply, r, cmp.Or(s.failure, err), raw(forces))
	case opAdvance:
		s.bcast(raw(s.force))
		s.failure = cmp.Or(s.failure, s.Advance(s.all, s.force, s.next))
		s.now, s.next = s.next, s.now
	case opFit:
		s.fit()
	default:
		return false
	}
	return s.err == nil
}

func (s *server) openModel(ctx context.Context, c command) (err error) {
	var request modelRequest
	s.hear(c, &request)
	var t target.Target
	if s.model, err = model.Open(ctx, request.Source, nil); err == nil {
		t = s.model.Target
		if changed := s.model.Changed(request.Digests); len(changed) > 0 {
			err = inputerr.Errorf("its %s is not the one that rank 0 has", changed[0])
		} else if !slices.Equal(derivedNames(t), request.Derived) {
			err = inputerr.Errorf("its server has other outputs than that of rank 0")
		}
	}
	for k := range request.Workers {
		s.slots.Go(func() { (&slot{link: link{comm: s.comm}, tag: tagSlots + k}).serve(ctx, t) })
	}
	return err
}

func (s *server) openBackend(c command) (err error) {
	var request backendRequest
	if s.hear(c, &request); s.err != nil {
		return s.err
	}
	if s.replica, err = openReplica(s.comm, request); err != nil {
		return err
	}
	if s.Name() != request.Name {
		return fmt.Errorf("it would run on the %s and rank 0 on the %s, which round differently: choose one with --device", s.Name(), request.Name)
	}
	n := len(s.all)
	newState := func() *ensemble.State {
		return &ensemble.State{X: make([]float64, len(s.force)), Xi2: make([]float64, n)}
	}
	s.now, s.next, s.owner, s.f = newState(), newState(), make([]uint16, n), make([]float64, n)
	return nil
}
