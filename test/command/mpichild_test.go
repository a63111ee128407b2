//go:build mpi

package command

import (
	"strconv"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// A serial model whose library calls MPI_Init, as PETSc and mpi4py do.
const mpiChild = `#include <mpi.h>
#include <stdio.h>
int main(void) {
  int size;
  MPI_Init(0, 0);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  for (double x; size == 1 && scanf("%lf", &x) == 1; fflush(stdout)) printf("%.17g\n", -x * x / 2);
  MPI_Finalize();
}
`

func TestMPIProgramsMayCallMPIInit(t *testing.T) {
	s := newShell(t)
	s.write("child.c", []byte(mpiChild))
	s.write("m.toml", []byte("exec = './child'\ntimeout = 30\n[parameters]\nx = {}\n"))
	testenv.Succeed(t, s.dir, "mpicc", "child.c", "-o", "child")
	const sample = "sample m.toml --method mala --steps 2 --particles 8 --workers 2 --seed 1 --device cpu --force --out "
	s.run(sample + "one")
	for ranks := 1; ranks <= 2; ranks++ {
		s.runRanks(ranks, sample+"many", "--timeout", "60")
		s.sameRun("many", "one")
	}
}

func TestMPIRanksShareDerivedValues(t *testing.T) {
	s := newShell(t)
	s.withOutputs()
	for _, model := range []string{"printed.toml", "served.toml --method mala --particles 41"} {
		sample := "sample " + model + " --seed 1 --device cpu --force "
		s.run(sample + "--steps 4 --out one")
		s.runRanks(3, sample+"--steps 2 --out many")
		s.runRanks(2, "resume many --steps 4")
		s.sameRun("many", "one")
		s.checkOutputs("many")
	}
}

func TestMPIJoinsRanksThatKnowOnlyPMIx(t *testing.T) {
	s := newShell(t)
	const sample = "sample --target gaussian --method mala --particles 9 --steps 9 --max-evals 30 --workers 1 --strict --force --out run"
	for ranks := 1; ranks <= 2; ranks++ {
		args := []string{"-n", strconv.Itoa(ranks), "env", "-u", "OMPI_COMM_WORLD_SIZE", "-u", "OMPI_COMM_WORLD_RANK", mpiCommand(t)}
		out := testenv.Run(t, s.dir, "mpirun", append(args, strings.Fields(sample)...)...)
		if out.Status != 3 || strings.Count(out.Stdout, "run folder") != 1 || s.record("run")["settings"].(map[string]any)["workers"] != float64(ranks) {
			t.Errorf("%d ranks: %+v", ranks, out)
		}
	}
}
