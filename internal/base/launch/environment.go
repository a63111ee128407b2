package launch

import (
	"regexp"
	"slices"
	"strings"
)

// RankVariable tells a child the rank of its parent, whatever the launcher.
const RankVariable = "CENLMC_RANK"

var (
	// identity matches the variables by which an MPI library finds its launcher and
	// its place in the job.
	identity = regexp.MustCompile(`^(OMPI_|PMIX?_|PMI2_|PRTE_LAUNCHED$|HYDI_|MPI_LOCAL(RANKID|NRANKS)$|I_MPI_(INFO_|PIN_INFO$|PIN_MAPPING$)|` +
		`MV2_(COMM_WORLD_|NODE_ID$|NUM_NODES_IN_JOB$)|MPIRUN_(RANK|NPROCS|ID|HOST|PORT|MPD|RSH_LAUNCH)$|MPISPAWN_|PALS_|ALPS_APP_|` +
		`SLURM_(STEP_?ID$|STEP_NUM_TASKS$|STEP_RESV_PORTS$|PMI))`)

	// Among those, tuning matches what users and sites set, and the child needs as much as we do.
	tuning = regexp.MustCompile(`^((OMPI|PMIX)_MCA_|OMPI_ALLOW_RUN_AS_ROOT|OMPI_(CC|CXX|FC)$|(OMPI|PMIX)_(HOME|ROOT|DIR|INSTALL_PREFIX)$)`)

	// And these, by which scripts choose a scratch folder or a GPU, lead no library to a launcher.
	informative = regexp.MustCompile(`^(OMPI_COMM_WORLD_(LOCAL_|NODE_)?RANK|PMI_RANK)$`)

	// Open MPI also passes some of a rank's identity as if it were tuning.
	mcaIdentity = regexp.MustCompile(`^OMPI_MCA_(ess$|ess_base_|pmix$|orte_|initial_wdir$|num_procs$|shmem_RUNTIME_QUERY_hint$)`)
)

// Detach returns the environment env without the variables of a launcher. With
// them, a child that calls MPI_Init would claim its parent's place in the job, die,
// and leave the launcher waiting. Without a launcher, env is returned as it is.
func Detach(env []string) []string {
	rank := ""
	for _, l := range slices.Concat(sized[:len(sized)-1], others, sized[len(sized)-1:]) {
		if rank == "" {
			rank = lookup(env, l.rank)
		}
	}
	if rank == "" {
		return env
	}
	env = slices.DeleteFunc(slices.Clone(env), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		harmless := tuning.MatchString(name) || informative.MatchString(name)
		return identity.MatchString(name) && !harmless || mcaIdentity.MatchString(name) || name == RankVariable
	})
	return append(env, RankVariable+"="+rank)
}

func lookup(env []string, name string) string {
	for _, entry := range env {
		if value, ok := strings.CutPrefix(entry, name+"="); ok {
			return value
		}
	}
	return ""
}
