//go:build mpi

package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/target"
)

const particles, settling, timed, rounds = 1_000_000, 4, 9, 3

// exampleOne compares two one-thread ranks with one, and measures the terms of the cost model.
func exampleOne() error {
	j := job{
		Source:   model.Source{Target: "example1"},
		Settings: cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: particles, Steps: settling + timed, Threads: 1, Device: "cpu"},
		Skip:     settling,
	}
	var two measure
	for range rounds {
		one, err := runJob(1, j)
		if err != nil {
			return err
		}
		if two, err = runJob(2, j); err != nil {
			return err
		}
		fmt.Printf("Example 1, N = %d, median step: one rank %.3f s, two ranks %.3f s, %.2f times as fast\n",
			particles, one.median().Seconds(), two.median().Seconds(), one.median().Seconds()/two.median().Seconds())
	}
	fmt.Printf("Bytes a particle and step at rank 0: %.1f broadcast, %.1f to and from the other rank\n",
		float64(two.Traffic.Broadcast)/particles/timed, float64(two.Traffic.Direct)/particles/timed)
	return splitStep(j.Settings)
}

// splitBackend times the work that many ranks share: a call, less the same call for one particle.
type splitBackend struct {
	ensemble.Backend
	first              []bool
	count, sum, probes time.Duration
}

func (b *splitBackend) shared(call func(selected []bool) error, selected []bool) (time.Duration, error) {
	began := time.Now()
	err := call(b.first)
	repeated := time.Since(began)
	b.probes += repeated
	err = cmp.Or(err, call(selected))
	return time.Since(began) - 2*repeated, err
}

func (b *splitBackend) Count(selected []bool, counts []int32) (err error) {
	b.count, err = b.shared(func(s []bool) error { return b.Backend.Count(s, counts) }, selected)
	return err
}

func (b *splitBackend) Sum(f []float64, selected []bool) (stats ensemble.SumStats, err error) {
	b.sum, err = b.shared(func(s []bool) (err error) { stats, err = b.Backend.Sum(f, s); return err }, selected)
	return stats, err
}

func splitStep(settings cenlmc.Settings) error {
	example, err := target.Builtin("example1", 0)
	if err != nil {
		return err
	}
	b := &splitBackend{first: append([]bool{true}, make([]bool, particles-1)...)}
	settings.Steps, settings.Backend = settling+timed/2, func(c ensemble.Config) (ensemble.Backend, error) {
		b.Backend = cpu.New(c)
		return b, nil
	}
	s, err := cenlmc.New(example, settings)
	if err != nil {
		return err
	}
	defer s.Close()
	last, step := time.Now(), time.Duration(0)
	err = s.Run(context.Background(), func(cenlmc.StepInfo) error {
		step, last, b.probes = time.Since(last)-b.probes, time.Now(), 0
		return nil
	})
	fmt.Printf("One thread's step: %.3f s counting and %.3f s summing, which are shared, and %.3f s that is not\n",
		b.count.Seconds(), b.sum.Seconds(), (step - b.count - b.sum).Seconds())
	return err
}
