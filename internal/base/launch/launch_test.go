package launch

import (
	"slices"
	"strings"
	"testing"
)

func TestFind(t *testing.T) {
	for env, want := range map[string]*Rank{
		"":               nil,
		"SLURM_PROCID=0": nil,
		"OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_RANK=3 PMIX_RANK=3":          {3, 4, "OMPI_COMM_WORLD_SIZE"},
		"OMPI_COMM_WORLD_SIZE=1 OMPI_COMM_WORLD_RANK=0 PMIX_RANK=0":          nil,
		"PMI_SIZE=2 PMI_RANK=1 SLURM_STEP_NUM_TASKS=8":                       {1, 2, "PMI_SIZE"},
		"SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=2 PMIX_RANK=2":  {2, 4, "SLURM_STEP_NUM_TASKS"},
		"SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0 PMIX_RANK=0":  nil,
		"SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0 PMIX_RANK=2":  {2, 0, "PMIX_RANK"},
		"SLURM_PROCID=0 MV2_COMM_WORLD_SIZE=3 MV2_COMM_WORLD_RANK=0":         {0, 3, "MV2_COMM_WORLD_RANK"},
		"SLURM_STEP_NUM_TASKS=1 MV2_COMM_WORLD_SIZE=3 MV2_COMM_WORLD_RANK=0": {0, 3, "MV2_COMM_WORLD_RANK"},
		"MV2_COMM_WORLD_SIZE=1 MV2_COMM_WORLD_RANK=0":                        nil,
		"PMIX_RANK=0":                                {0, 0, "PMIX_RANK"},
		"PMIX_RANK=5":                                {5, 0, "PMIX_RANK"},
		"PMIX_RANK=many":                             nil,
		"OMPI_COMM_WORLD_RANK=3 PMIX_RANK=3":         nil, // the user has unset the size
		"SLURM_STEP_ID=0 SLURM_PROCID=2 PMIX_RANK=2": nil,
	} {
		t.Run(env, func(t *testing.T) {
			for _, l := range slices.Concat(sized, others, []launcher{{rank: "SLURM_STEP_ID"}}) {
				if t.Setenv(l.rank, ""); l.size != "" {
					t.Setenv(l.size, "")
				}
			}
			for entry := range strings.FieldsSeq(env) {
				name, value, _ := strings.Cut(entry, "=")
				t.Setenv(name, value)
			}
			if got, ok := Find(); ok != (want != nil) || ok && got != *want {
				t.Errorf("got %+v, %v, want %+v", got, ok, want)
			}
		})
	}
}

func TestDetach(t *testing.T) {
	kept := strings.Fields("PATH=/bin OMPI_MCA_btl=self OMPI_ALLOW_RUN_AS_ROOT=1 PMIX_MCA_gds=hash MV2_ENABLE_AFFINITY=0 " +
		"SLURM_JOB_ID=7 SLURM_PROCID=0 SLURM_CPUS_PER_TASK=4 CUDA_VISIBLE_DEVICES=1 OMP_NUM_THREADS=2")
	for _, set := range []string{
		"OMPI_COMM_WORLD_RANK=3 OMPI_UNIVERSE_SIZE=4 OMPI_MCA_ess=^singleton OMPI_MCA_orte_hnp_uri=x PMIX_SERVER_URI2=x PMIX_NAMESPACE=x",
		"PMI_RANK=3 PMI_SIZE=4 PMI_FD=6 HYDI_CONTROL_FD=5 CENLMC_RANK=1",
		"MV2_COMM_WORLD_RANK=3 MV2_COMM_WORLD_SIZE=4 MPIRUN_RSH_LAUNCH=1",
		"PMIX_RANK=3 SLURM_STEP_ID=0 SLURM_STEPID=0 SLURM_STEP_NUM_TASKS=4 SLURM_PMIX_MAPPING_SERV=x",
	} {
		want := append(slices.Clone(kept), "CENLMC_RANK=3")
		if rank := strings.Fields(set)[0]; rank == "OMPI_COMM_WORLD_RANK=3" || rank == "PMI_RANK=3" { // which scripts may read
			want = slices.Insert(want, 0, rank)
		}
		if got := Detach(slices.Concat(strings.Fields(set), kept)); !slices.Equal(got, want) {
			t.Errorf("%s leaves %q", set, got)
		}
	}
	if own := []string{"OMPI_MCA_orte_tmpdir_base=/scratch"}; !slices.Equal(Detach(own), own) {
		t.Errorf("with no launcher, %q became %q", own, Detach(own))
	}
}
