//go:build unix

// Command ours is the Go side of the comparison with other samplers.
//
//	ours              prints the targets as JSON
//	ours TARGET SEED  runs cenlmc-mh on one thread until its output is closed
//
// A run writes little-endian float64: the number of particles, and then for each
// draw the evaluations so far, the CPU seconds so far, and the particles.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/npyfile"
)

func main() {
	if err := run(os.Stdout, os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "ours:", err)
		os.Exit(1)
	}
}

func run(out io.Writer, args []string) error {
	if len(args) == 0 {
		return describe(out)
	}
	if len(args) != 2 {
		return errors.New("usage: ours [TARGET SEED]")
	}
	seed, err := strconv.ParseUint(args[1], 10, 64)
	if err != nil {
		return err
	}
	for _, t := range targets() {
		if t.Name == args[0] {
			return sample(out, t, seed)
		}
	}
	return fmt.Errorf("there is no target %q", args[0])
}

// describe gives each target's log density at points near and far, for the other side to check its own.
func describe(out io.Writer) error {
	var list []map[string]any
	for _, t := range targets() {
		rng := rand.New(rand.NewPCG(0, 0))
		var points [][]float64
		var values []float64
		for range 16 {
			near, far := make([]float64, t.Dim()), make([]float64, t.Dim())
			for k := range near {
				near[k], far[k] = t.Mean[k]+t.SD[k]*rng.NormFloat64(), startSD*rng.NormFloat64()
			}
			points, values = append(points, near, far), append(values, t.LogProb(near), t.LogProb(far))
		}
		list = append(list, map[string]any{
			"name": t.Name, "mean": t.Mean, "sd": t.SD, "start_sd": startSD, "data": t.data, "points": points, "values": values,
		})
	}
	return json.NewEncoder(out).Encode(list)
}

// sample leaves everything at its default but the stop rule, which is still
// applied and paid for, but cannot be met.
func sample(out io.Writer, t benchmark, seed uint64) error {
	runtime.GOMAXPROCS(1)
	unpaid := cpuTime()
	s, err := cenlmc.New(t, cenlmc.Settings{Seed: seed, ESS: 1e12, Device: "cpu"})
	if err != nil {
		return err
	}
	defer s.Close()
	particles := s.Settings().Particles
	if err := npyfile.Write(out, []float64{float64(particles)}); err != nil {
		return err
	}
	row := make([]float64, 2+particles*t.Dim())
	return s.Run(context.Background(), func(info cenlmc.StepInfo) error {
		if !info.Kept {
			return nil
		}
		s.Positions(row[2:])
		paused := cpuTime()
		row[0], row[1] = float64(info.DensityEvals), (paused - unpaid).Seconds()
		err := npyfile.Write(out, row)
		unpaid += cpuTime() - paused
		return err
	})
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only on bad arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
