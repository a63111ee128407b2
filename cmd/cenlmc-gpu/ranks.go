package main

import (
	"context"
	"errors"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/cluster"
	"github.com/cenlmc/cenlmc/internal/cluster/mpi"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/target"
)

// leaderKey is where the app's metadata holds the *cluster.Leader of an MPI job.
const leaderKey = "leader"

// runRank is one process of several. Rank 0 runs the command, and alone prints
// and fails; the others serve it.
func runRank(ctx context.Context, launch mpi.Launch, app *cli.App, args []string) int {
	comm, err := mpi.Init()
	switch {
	case err != nil && launch.Rank != 0:
		return 0
	case errors.Is(err, mpi.ErrNotBuilt):
		return exitStatus(inputerr.Errorf("started as one of %d MPI ranks, but %w, so each would repeat the whole run. "+
			"Build it with `go build -tags mpi`, or for independent runs unset %s", launch.Size, err, launch.Variable))
	case err != nil:
		return exitStatus(err)
	case comm.Size() == 1 && launch.Rank != 0:
		comm.Close(0)
		return 0
	case comm.Size() == 1:
		defer comm.Close(exitUsage)
		return exitStatus(inputerr.Errorf("%d copies were started, but MPI sees each one alone. "+
			"Use the mpirun of the MPI that this was built with, or srun --mpi=pmix", launch.Size))
	case comm.Rank() != 0:
		cluster.Serve(ctx, comm)
		return 0
	}
	leader, ctx := cluster.Lead(ctx, comm)
	app.Metadata = map[string]any{leaderKey: leader}
	status := exitStatus(app.RunContext(ctx, flagsFirst(app, args)))
	leader.Close(max(status, exitFailed))
	return status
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
