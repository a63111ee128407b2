//go:build unix

package main

import (
	"context"
	"encoding/json"
	"io"
	"syscall"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/npyfile"
)

// chain writes every draw of a run whose stop rule is still applied and paid for,
// but cannot be met.
func chain(out io.Writer, t benchmark, settings cenlmc.Settings) error {
	settings.ESS = 1e12
	unpaid := cpuTime()
	s, err := cenlmc.New(t, settings)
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

// ending is what a whole run cost, and what it found.
type ending struct {
	Evals   int64             `json:"evals"`
	Seconds float64           `json:"seconds"`
	Stopped cenlmc.StopReason `json:"stopped"`

	// The means of z and z² over the draws, where z = (x − true mean) / true sd.
	First  []float64 `json:"first"`
	Second []float64 `json:"second"`
}

// stop writes the ending of a run that is left to its own stop rule.
func stop(out io.Writer, t benchmark, settings cenlmc.Settings) error {
	began := cpuTime()
	result, err := cenlmc.Sample(context.Background(), t, settings)
	if err != nil {
		return err
	}
	end := ending{Evals: result.DensityEvals, Seconds: (cpuTime() - began).Seconds(), Stopped: result.Stopped}
	draws, dim := result.Draws.Dims()
	end.First, end.Second = make([]float64, dim), make([]float64, dim)
	for i := range draws {
		for k, x := range result.Draws.RawRowView(i) {
			z := (x - t.Mean[k]) / t.SD[k]
			end.First[k] += z / float64(draws)
			end.Second[k] += z * z / float64(draws)
		}
	}
	return json.NewEncoder(out).Encode(end)
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only on bad arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
