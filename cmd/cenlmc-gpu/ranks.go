package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/launch"
	"github.com/cenlmc/cenlmc/internal/cluster"
	"github.com/cenlmc/cenlmc/internal/cluster/mpi"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/target"
)

// leaderKey is where the app's metadata holds the *cluster.Leader of an MPI job.
const leaderKey = "leader"

// runRank is one process of several. Rank 0 runs the command, and alone prints
// and fails; the others serve it.
func runRank(ctx context.Context, rank launch.Rank, app *cli.App, args []string) int {
	comm, err := mpi.Init()
	if err == nil && comm.Size() == 1 {
		defer comm.Close(exitUsage)
		err = errAlone
	}
	switch {
	case err != nil:
		return runUnjoined(ctx, rank, err, app, args)
	case comm.Rank() != 0:
		cluster.Serve(ctx, comm)
		return 0
	}
	leader, ctx := cluster.Lead(ctx, comm)
	app.Metadata = map[string]any{leaderKey: leader}
	status := runCommand(ctx, app, args)
	leader.Close(max(status, exitFailed))
	return status
}

var errAlone = errors.New("MPI sees each one alone")

// runUnjoined is a rank that has not met the others, for the reason given. One rank
// says so. If the launcher has not said how many there are, rank 0 may be the only
// one, so it runs, and rank 1 speaks.
func runUnjoined(ctx context.Context, rank launch.Rank, reason error, app *cli.App, args []string) int {
	speaker, count := 0, fmt.Sprint(rank.Size)
	if rank.Size == 0 {
		speaker, count = 1, "several"
	}
	cure := "Build it with `go build -tags mpi`"
	switch {
	case rank.Index < speaker:
		return runCommand(ctx, app, args)
	case rank.Index > speaker:
		return 0
	case errors.Is(reason, errAlone):
		cure = "Use the mpirun of the MPI that this was built with, or srun --mpi=pmix"
	case !errors.Is(reason, mpi.ErrNotBuilt):
		return exitStatus(reason)
	}
	return exitStatus(inputerr.Errorf("started as one of %s MPI ranks, but %w, so each would repeat the whole run. "+
		"%s, or for independent runs unset %s", count, reason, cure, rank.Variable))
}

// openModel opens a model, and returns the target that evaluates it on every rank.
func openModel(c *cli.Context, source model.Source, s *cenlmc.Settings) (*model.Model, target.Target, error) {
	if client := pythonClient(c); source.Python != nil || client.Identity() != nil {
		m, err := model.OpenPython(source, client)
		if err != nil {
			return nil, nil, err
		}
		return m, m.Target, nil
	}
	m, err := model.Open(c.Context, source, warn)
	if err != nil {
		return nil, nil, err
	}
	leader, ok := c.App.Metadata[leaderKey].(*cluster.Leader)
	if !ok {
		return m, m.Target, nil
	}
	t, err := leader.Share(source, m, s)
	if err != nil {
		return nil, nil, errors.Join(err, m.Close())
	}
	return m, t, nil
}

// placeBackend makes the settings use the device of every rank.
func placeBackend(c *cli.Context, s *cenlmc.Settings) {
	if leader, ok := c.App.Metadata[leaderKey].(*cluster.Leader); ok {
		leader.Place(s)
	}
}
