//go:build mpi

// Command scaling measures what MPI ranks gain. It starts mpirun on itself.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/launch"
	"github.com/cenlmc/cenlmc/internal/cluster"
	"github.com/cenlmc/cenlmc/internal/cluster/mpi"
	"github.com/cenlmc/cenlmc/internal/model"
)

// job is one run, and measure what it took.
type job struct {
	Source   model.Source
	Settings cenlmc.Settings
	Skip     int // updates that are not timed
}

type measure struct {
	Updates []time.Duration
	Evals   int64
	Traffic traffic
}

func (m measure) median() time.Duration {
	return slices.Sorted(slices.Values(m.Updates))[len(m.Updates)/2]
}

func main() {
	var err error
	switch {
	case len(os.Args) == 1:
		err = errors.Join(unevenModel(), exampleOne())
	case os.Args[1] == "uneven":
		err = unevenModel()
	case os.Args[1] == "example1":
		err = exampleOne()
	case os.Args[1] == "sleep":
		err = sleepyModel()
	default:
		err = rank(os.Args[1])
	}
	if err != nil {
		log.Fatal(err)
	}
}

// runJob runs a job on so many ranks.
func runJob(ranks int, j job) (m measure, err error) {
	text, err := json.Marshal(j)
	if err != nil {
		return m, err
	}
	command := exec.Command("mpirun", "-n", fmt.Sprint(ranks), os.Args[0], string(text))
	command.Stderr = os.Stderr
	if text, err = command.Output(); err != nil {
		return m, err
	}
	return m, json.Unmarshal(text, &m)
}

// rank is one process of a job. Rank 0 prints the measure.
func rank(text string) error {
	var j job
	if err := json.Unmarshal([]byte(text), &j); err != nil {
		return err
	}
	ctx := context.Background()
	m, err := model.Open(ctx, j.Source, nil)
	if err != nil {
		return err
	}
	defer m.Close()
	t, comm := m.Target, &meteredComm{}
	if _, ok := launch.Find(); ok {
		if comm.Comm, err = mpi.Init(); err != nil {
			return err
		}
		if comm.Rank() != 0 {
			cluster.Serve(ctx, comm)
			return nil
		}
		leader, _ := cluster.Lead(ctx, comm)
		defer leader.Close(1)
		if t, err = leader.Share(j.Source, m, &j.Settings); err != nil {
			return err
		}
		leader.Place(&j.Settings)
	}
	s, err := cenlmc.New(t, j.Settings)
	if err != nil {
		return err
	}
	defer s.Close()
	var result measure
	last, updates, skipped := time.Now(), 0, int64(0)
	err = s.Run(ctx, func(info cenlmc.StepInfo) error {
		if updates++; updates <= j.Skip {
			skipped = info.DensityEvals
			comm.reset()
		} else {
			result = measure{append(result.Updates, time.Since(last)), info.DensityEvals - skipped, comm.read()}
		}
		last = time.Now()
		return nil
	})
	return errors.Join(err, json.NewEncoder(os.Stdout).Encode(result))
}
