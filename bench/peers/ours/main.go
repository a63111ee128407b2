//go:build unix

// Command ours is the Go side of the comparison with other samplers.
//
//	ours                               prints the targets as JSON
//	ours chain TARGET SEED [SETTINGS]  runs cenlmc-mh until its output is closed
//	ours stop TARGET SEED [SETTINGS]   runs it to its own end, and prints that as JSON
//
// Runs have one thread. SETTINGS is a JSON object with fields of cenlmc.Settings.
//
// A chain is little-endian float64: the number of particles, and then for each
// draw the evaluations so far, the CPU seconds so far, and the particles.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"strings"

	"github.com/cenlmc/cenlmc"
)

func main() {
	runtime.GOMAXPROCS(1)
	if err := run(os.Stdout, os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "ours:", err)
		os.Exit(1)
	}
}

func run(out io.Writer, args []string) error {
	if len(args) == 0 {
		return describe(out)
	}
	mode := map[string]func(io.Writer, benchmark, cenlmc.Settings) error{"chain": chain, "stop": stop}[args[0]]
	if mode == nil || len(args) < 3 || len(args) > 4 {
		return errors.New("usage: ours [chain|stop TARGET SEED [SETTINGS]]")
	}
	seed, err := strconv.ParseUint(args[2], 10, 64)
	if err != nil {
		return err
	}
	settings := cenlmc.Settings{Seed: seed, Device: "cpu"}
	if len(args) == 4 {
		if err := overlay(&settings, args[3]); err != nil {
			return fmt.Errorf("settings: %w", err)
		}
	}
	for _, t := range targets() {
		if t.Name == args[1] {
			return mode(out, t, settings)
		}
	}
	return fmt.Errorf("there is no target %q", args[1])
}

// overlay refuses an unknown field, so that a row never shows the defaults under another name.
func overlay(settings *cenlmc.Settings, object string) error {
	decoder := json.NewDecoder(strings.NewReader(object))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(settings); err != nil {
		return err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return errors.New("there is text after the object")
	}
	return nil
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
