// Package launch reads what mpirun, mpiexec or srun has told this process, and
// keeps that from its children.
package launch

import (
	"cmp"
	"os"
	"strconv"
)

// Rank is the place that a launcher has given this process.
type Rank struct {
	Index int
	Size  int // 0 if the launcher does not say, as with PMIx alone

	// Variable is the one to unset for a process that is meant to run on its own.
	Variable string
}

// launcher names the variables that hold a rank and the number of ranks.
type launcher struct{ rank, size string }

var (
	// The first of these to give a size is believed, so srun, which may have
	// started one of the others, comes last.
	sized = []launcher{
		{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
		{"PMI_RANK", "PMI_SIZE"},
		{"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
	}
	// These may stand alone, or beside one of the above.
	others = []launcher{
		{"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"},
		{"PMIX_RANK", ""},
		{"PALS_RANKID", ""},
		{"ALPS_APP_PE", ""},
	}
)

func number(variable string) (int, bool) {
	n, err := strconv.Atoi(os.Getenv(variable))
	return n, err == nil && n >= 0
}

// Find reports whether a launcher started this process as one of several, or
// without saying how many.
func Find() (Rank, bool) {
	var lone *Rank // a launch of one process, within which another launcher may have run
	for _, l := range sized {
		if size, ok := number(l.size); ok {
			index, err := strconv.Atoi(cmp.Or(os.Getenv(l.rank), "0"))
			if lone = (&Rank{index, size, l.size}); size > 1 {
				return *lone, err == nil
			}
			break
		}
	}
	for _, l := range others {
		index, hasIndex := number(l.rank)
		size, hasSize := number(l.size)
		switch {
		case !hasIndex:
		case optedOut(index), hasSize && size <= 1, !hasSize && index == 0 && lone != nil:
			return Rank{}, false
		default:
			return Rank{index, size, l.rank}, true
		}
	}
	return Rank{}, false
}

// optedOut reports whether one of the sized launchers gave this index, and the
// user has unset its size to get independent runs.
func optedOut(index int) bool {
	for _, l := range sized {
		_, hasSize := number(l.size)
		own, hasIndex := number(l.rank)
		inBatchScript := l.rank == "SLURM_PROCID" && os.Getenv("SLURM_STEP_ID") == "" // where srun has had no part
		if hasIndex && own == index && !hasSize && !inBatchScript {
			return true
		}
	}
	return false
}
