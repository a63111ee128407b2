package cluster

import (
	"cmp"
	"errors"
	"time"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/cluster/mpi"
	"github.com/cenlmc/cenlmc/internal/compute/device"
)

// sharedBackend is the leader's Backend. The counts, sums and fits are shared out, and
// every rank repeats the update.
type sharedBackend struct {
	*replica
	link
	state *ensemble.State
	place []float64 // the first coordinate of each w, to rounding

	// The count's slabs are in w and the sum's in x, so that each is compact for its search.
	byW, byX slabs
	counted  []int32 // the result of Count at this step, or nil

	// What each rank returned, packed in the order of its particles.
	rankCounts [][]int32
	rankForces [][]float64
}

func openShared(comm mpi.Comm, request backendRequest) (ensemble.Backend, error) {
	local, err := openReplica(comm, request)
	if err != nil {
		return nil, err
	}
	ranks := comm.Size()
	b := &sharedBackend{
		replica: local, link: link{comm: comm}, place: make([]float64, len(local.all)),
		byW: newSlabs(ranks, len(local.all)), byX: newSlabs(ranks, len(local.all)),
		rankCounts: make([][]int32, ranks), rankForces: make([][]float64, ranks),
	}
	request.Name = local.Name()
	b.announce(opOpenBackend, request)
	if err := b.awaitAll(); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// Note implements ensemble.Noter.
func (b *sharedBackend) Note() string { return device.Note(b.Backend) }

// SetInterrupt implements ensemble.Interruptible, for this rank's share of a search. The
// Leader gives the other ranks a moment to finish theirs, and then goes on without them.
func (b *sharedBackend) SetInterrupt(interrupt func() error) {
	if own, ok := b.Backend.(ensemble.Interruptible); ok {
		own.SetInterrupt(interrupt)
	}
}

func (b *sharedBackend) Close() error {
	b.bcast(rawOne(&command{Op: opCloseBackend}))
	return b.Backend.Close()
}

func (b *sharedBackend) Load(s *ensemble.State, w []float64) error {
	for i := range len(w) / b.config.Dim {
		b.place[i] = w[i*b.config.Dim]
	}
	if b.state, b.counted = s, nil; b.config.Pairs {
		b.bcast(rawOne(&command{Op: opLoad, Size: int64(s.Step), HasW: w != nil}), raw(s.X), raw(s.Xi2), raw(w))
	}
	return cmp.Or(b.err, b.Backend.Load(s, w))
}

func (b *sharedBackend) Count(selected []bool, counts []int32) error {
	b.byW.deal(b.place, 1, selected)
	b.counted = counts
	b.bcast(rawOne(&command{Op: opCount}), raw(b.byW.owner))
	own, r, err := b.countOwn(b.byW.owner)
	b.rankCounts[0] = own
	_, gatherErr := gather(b, &b.byW, b.rankCounts, r, counts, 1)
	return cmp.Or(err, gatherErr)
}

func (b *sharedBackend) Sum(f []float64, selected []bool) (ensemble.SumStats, error) {
	dealt, counts := &b.byX, b.counted
	if _, takes := b.Backend.(device.CountTaker); takes || counts == nil {
		dealt.deal(b.state.X, b.config.Dim, selected)
	} else {
		dealt, counts = &b.byW, nil // a rank sums where it counted
		dealt.keep(selected)
	}
	b.bcast(rawOne(&command{Op: opSum, Size: int64(len(counts))}), raw(dealt.owner), raw(f), raw(counts))
	own, r, err := b.sumOwn(dealt.owner, f, counts)
	b.rankForces[0] = own
	stats, gatherErr := gather(b, dealt, b.rankForces, r, b.force, b.config.Dim)
	return stats, cmp.Or(err, gatherErr)
}

// gather receives the rows of the other ranks, and puts all in their places in dst.
func gather[T any](b *sharedBackend, dealt *slabs, packed [][]T, own reply, dst []T, width int) (stats ensemble.SumStats, first error) {
	next := make([]int, len(packed)+1) // by owner
	for _, owner := range dealt.owner {
		next[owner] += width
	}
	for rank := range packed {
		r, err := own, error(nil)
		if rank > 0 {
			packed[rank] = num.Resize(packed[rank], next[rank+1])
			r, err = b.await(rank, tagReply, raw(packed[rank]))
		}
		first = cmp.Or(first, err)
		dealt.took[rank] += max(r.Took, time.Nanosecond)
		stats.Isolated += r.Stats.Isolated
		stats.MaxForce = max(stats.MaxForce, r.Stats.MaxForce)
	}
	if clear(next); first != nil {
		return stats, first
	}
	from := append([][]T{make([]T, width)}, packed...) // zeros for those with no owner, to spare a branch
	for i, owner := range dealt.owner {
		for k, v := range from[owner][next[owner]:][:width] {
			dst[i*width+k] = v
		}
		next[owner] += width * num.OneIf(owner != 0)
	}
	return stats, first
}

func (b *sharedBackend) Forces(index []int32, dst []float64) error {
	num.Gather(dst, b.config.Dim, b.force, b.config.Dim, index)
	return nil
}

func (b *sharedBackend) Advance(index []int32, force []float64, next *ensemble.State) error {
	if !b.config.Pairs {
		return b.Backend.Advance(index, force, next)
	}
	dim := b.config.Dim
	for n, i := range index {
		for k := range dim {
			b.force[int(i)*dim+k] = force[n*dim+k]
		}
	}
	b.bcast(rawOne(&command{Op: opAdvance}), raw(b.force))
	for i := range b.place {
		b.place[i] = b.state.X[i*dim] - b.config.StepSize*b.force[i*dim]
	}
	b.state, b.counted = next, nil
	return cmp.Or(b.err, b.Backend.Advance(b.all, b.force, next))
}
