package cluster

import (
	"time"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/cluster/mpi"
	"github.com/cenlmc/cenlmc/internal/compute/device"
)

// replica is one rank's backend. For the pair sums it holds the whole ensemble,
// and computes the particles that the rank owns.
type replica struct {
	ensemble.Backend
	config ensemble.Config
	rank   int

	selected []bool
	index    []int32   // the particles that are selected
	all      []int32   // 0, 1, …, N − 1
	counts   []int32   // for all particles, and then packed for those in index
	own      []float64 // the forces of those in index
	force    []float64 // of all particles
}

// openReplica opens the backend. The ranks of a machine take its cards in turn.
func openReplica(comm mpi.Comm, r backendRequest) (*replica, error) {
	nodeRank, _, _ := comm.Node()
	backend, err := device.Open(r.Device, device.Card(r.Device, r.GPU, nodeRank), r.Config)
	if err != nil {
		return nil, err
	}
	p := &replica{Backend: backend, config: r.Config, rank: comm.Rank()}
	if n := r.Config.N; r.Config.Pairs {
		p.selected, p.index, p.all, p.counts = make([]bool, n), make([]int32, n), make([]int32, n), make([]int32, n)
		p.force = make([]float64, n*r.Config.Dim)
		for i := range p.all {
			p.all[i] = int32(i)
		}
	}
	return p, nil
}

// countOwn returns N_i for each particle that this rank owns.
func (p *replica) countOwn(owner []uint16) (counts []int32, r reply, err error) {
	began := time.Now()
	p.index = owned(owner, p.rank, p.selected, p.index)
	err = p.Count(p.selected, p.counts)
	for n, i := range p.index {
		p.counts[n] = p.counts[i]
	}
	return p.counts[:len(p.index)], reply{Took: time.Since(began)}, err
}

// sumOwn returns F_i for each particle that this rank owns. It takes N_i from counts,
// unless that is empty.
func (p *replica) sumOwn(owner []uint16, f []float64, counts []int32) (forces []float64, r reply, err error) {
	began := time.Now()
	if len(counts) > 0 {
		p.Backend.(device.CountTaker).SetCounts(counts)
	}
	p.index = owned(owner, p.rank, p.selected, p.index)
	p.own = num.Resize(p.own, len(p.index)*p.config.Dim)
	if r.Stats, err = p.Sum(f, p.selected); err == nil {
		err = p.Forces(p.index, p.own)
	}
	r.Took = time.Since(began)
	return p.own, r, err
}
