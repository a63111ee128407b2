// Package mpi passes bytes between the ranks of an MPI job. The binding is
// compiled in by the build tag mpi.
package mpi

import "errors"

// ErrNotBuilt is what Init returns without the build tag.
var ErrNotBuilt = errors.New("this build has no MPI")

// AnyRank as the source of Recv matches every rank.
const AnyRank = -1

// Comm is the whole job. Its methods may be called from several goroutines, and
// wait without keeping a core busy. A message may have any length, but both
// sides must give the same one. Messages between two ranks with one tag arrive
// in order.
//
// An error of MPI itself ends the job, so the only error here is that of Break.
type Comm interface {
	Rank() int
	Size() int
	// Node returns this rank's place among those on its machine, their number,
	// and the machine's cores.
	Node() (rank, size, cores int)

	Send(to, tag int, data []byte) error
	Recv(from, tag int, data []byte) error
	// Bcast copies data from rank 0 to the others. All call it in the same order.
	Bcast(data []byte) error

	// Break makes every call, those that wait included, return cause.
	Break(cause error)
	// Close leaves the job, once no call is waiting. After Break it ends every
	// rank, this one too, with the exit status given.
	Close(status int)
}
