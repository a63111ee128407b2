// Package mpi passes bytes between the ranks of an MPI job. The binding is
// compiled in by the build tag mpi.
package mpi

import (
	"cmp"
	"errors"
	"os"
	"strconv"
)

// ErrNotBuilt is what Init returns without the build tag.
var ErrNotBuilt = errors.New("this build has no MPI")

// Launch is what a launcher's environment says about this process.
type Launch struct {
	Rank, Size int
	Variable   string // the one that gave Size
}

// Launched reports whether mpirun, mpiexec or srun started this process as one of several.
func Launched() (Launch, bool) {
	for _, names := range [][2]string{
		{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
		{"PMI_SIZE", "PMI_RANK"},
		{"SLURM_STEP_NUM_TASKS", "SLURM_PROCID"},
	} {
		size, err := strconv.Atoi(os.Getenv(names[0]))
		if err != nil {
			continue
		}
		rank, err := strconv.Atoi(cmp.Or(os.Getenv(names[1]), "0"))
		return Launch{rank, size, names[0]}, err == nil && size > 1
	}
	return Launch{}, false
}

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
