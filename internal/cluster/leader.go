package cluster

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/cluster/mpi"
	"github.com/cenlmc/cenlmc/internal/compute/device"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/target"
)

const (
	// grace is how long the other ranks have to answer once the run is told to
	// stop. mpirun kills a second after its SIGTERM, and the checkpoint comes first.
	grace = 400 * time.Millisecond

	// farewell is how long they have to leave a job that has ended.
	farewell = 30 * time.Second

	maxSlots = 1 << 14 // evaluations in flight in the whole job
)

// Leader is rank 0.
type Leader struct {
	comm    mpi.Comm
	threads int // this rank's share of its machine
	slots   chan *slot
	noticed chan struct{} // closed when every rank has sent its notice
	disarm  func() bool
}

// Lead starts rank 0. The context that it returns also ends, with the cause,
// when another rank is stopped. The caller must Close the Leader.
func Lead(ctx context.Context, comm mpi.Comm) (*Leader, context.Context) {
	l := &Leader{comm: comm, threads: takeCores(comm), noticed: make(chan struct{})}
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		defer close(l.noticed)
		for range comm.Size() - 1 {
			var stopped int64 // the rank, or 0 for one that was told to quit
			if comm.Recv(mpi.AnyRank, tagNotice, rawOne(&stopped)) != nil {
				return
			}
			if stopped != 0 {
				cancel(fmt.Errorf("rank %d was stopped by a signal", stopped))
			}
		}
	}()
	l.disarm = context.AfterFunc(ctx, func() {
		select {
		case <-l.noticed:
		case <-time.After(grace):
			comm.Break(context.Cause(ctx))
		}
	})
	return l, ctx
}

// takeCores returns the number of compute threads that suits this rank, and adds
// to Go's own so that messages are answered while all of those are busy.
func takeCores(comm mpi.Comm) int {
	_, ranks, cores := comm.Node()
	allowed := runtime.GOMAXPROCS(0)
	runtime.GOMAXPROCS(allowed + 2)
	return max(1, min(allowed, cores/ranks))
}

// Share opens the model on every rank, and returns a Target that uses them all.
// s.Threads and s.Workers are taken to be for each rank, and s is changed to suit
// that Target. Call Place on the settings that the sampler then gets.
func (l *Leader) Share(source model.Source, m *model.Model, s *cenlmc.Settings) (target.Target, error) {
	s.Threads = cmp.Or(s.Threads, l.threads)
	workers, size := cmp.Or(s.Workers, s.Threads), l.comm.Size()
	if s.Workers = workers * size; workers > maxSlots/size {
		return nil, inputerr.Errorf("%d ranks with %d workers each exceed the limit of %d evaluations at a time", size, workers, maxSlots)
	}
	l.slots = make(chan *slot, s.Workers)
	for k := range s.Workers {
		l.slots <- &slot{link: link{comm: l.comm}, rank: k % size, tag: tagSlots + k/size}
	}
	all := link{comm: l.comm}
	all.announce(opOpenModel, modelRequest{source, m.Digests, derivedNames(m.Target), workers})
	if err := all.awaitAll(); err != nil {
		return nil, err
	}
	return share(m.Target, l.slots), nil
}

// Place makes s open its backend on every rank. The leader decides for all
// whether auto looks for a GPU.
func (l *Leader) Place(s *cenlmc.Settings) {
	name, card, fits := cmp.Or(s.Device, "auto"), s.GPU, s.Method == cenlmc.CEnLMCFit
	s.Backend = func(c ensemble.Config) (ensemble.Backend, error) {
		return openShared(l.comm, backendRequest{Config: c, Device: device.Choose(name, c, fits), GPU: card})
	}
}

// awaitAll receives a reply with no results from every rank, and returns the first error.
func (l *link) awaitAll() (first error) {
	for rank := 1; rank < l.comm.Size(); rank++ {
		_, err := l.await(rank, tagReply)
		first = cmp.Or(first, err)
	}
	return first
}

// Close ends the other ranks. If they do not answer, it ends the job, this
// process included, with the exit status given.
func (l *Leader) Close(status int) {
	timer := time.AfterFunc(farewell, func() { l.comm.Break(context.DeadlineExceeded) })
	all := link{comm: l.comm}
	all.bcast(rawOne(&command{Op: opQuit})) // which ends the evaluations in flight
	for range cap(l.slots) {
		if s := <-l.slots; s.rank != 0 {
			s.send(s.rank, s.tag, rawOne(&command{Op: opQuit}))
		}
	}
	<-l.noticed
	l.disarm()
	timer.Stop()
	l.comm.Close(status)
}
