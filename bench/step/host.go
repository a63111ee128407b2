package main

import (
	"bytes"
	"context"
	"runtime"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/target"
)

// printHost times what the sampler does on the host while a card does the pairs and the
// update. Its serial part is what lies outside parallel.For, by samples of the stacks.
func printHost(scenarios []scenario) error {
	const steps = 60
	printHeader("N", "Host work on one thread, ns a particle", "Its serial part", "Samples")
	for _, s := range scenarios {
		t, err := target.Builtin(s.target, s.dim)
		if err != nil {
			return err
		}
		sampler, err := cenlmc.New(t, cenlmc.Settings{
			Method: cenlmc.CEnLMC, Particles: s.n, Steps: steps + 1, Seed: 1, Threads: 1, Workers: 1, Backend: openIdleCard,
		})
		if err != nil {
			return err
		}
		defer sampler.Close()
		if _, err := sampler.Step(context.Background()); err != nil { // which has no ensemble force
			return err
		}
		began, done := time.Now(), make(chan error)
		go func() { done <- sampler.Run(context.Background(), nil) }()
		all, host, serial, err := sampleStacks(done)
		if err != nil {
			return err
		}
		each := float64(time.Since(began).Nanoseconds()) / float64(all*steps*s.n)
		printRow(s.n, digits(each*float64(host)), digits(each*float64(serial)), all)
	}
	return nil
}

// sampleStacks counts the moments until done: all, those outside idleCard, and of those the ones outside parallel.For.
func sampleStacks(done <-chan error) (all, host, serial int, err error) {
	for buffer := make([]byte, 1<<16); ; all++ {
		select {
		case err := <-done:
			return all, host, serial, err
		case <-time.After(time.Millisecond):
		}
		if stacks := buffer[:runtime.Stack(buffer, true)]; !bytes.Contains(stacks, []byte("idleCard")) {
			if host++; !bytes.Contains(stacks, []byte("parallel.For")) {
				serial++
			}
		}
	}
}

// idleCard stands for the GPU backend. Everyone is a neighbour, and every force is zero.
type idleCard struct {
	ensemble.Backend
	all   []int32
	zeros []float64
}

func openIdleCard(c ensemble.Config) (ensemble.Backend, error) {
	c.Pairs = false
	card := &idleCard{cpu.New(c), make([]int32, c.N), make([]float64, c.N*c.Dim)}
	for i := range card.all {
		card.all[i] = int32(i)
	}
	return card, nil
}

func (c *idleCard) Count(_ []bool, counts []int32) error {
	for i := range counts {
		counts[i] = int32(len(counts) - 1)
	}
	return nil
}

func (c *idleCard) Sum([]float64, []bool) (ensemble.SumStats, error) { return ensemble.SumStats{}, nil }

func (c *idleCard) Forces(_ []int32, dst []float64) error {
	clear(dst)
	return nil
}

func (c *idleCard) Advance(_ []int32, _ []float64, next *ensemble.State) error {
	return c.Backend.Advance(c.all, c.zeros, next)
}
