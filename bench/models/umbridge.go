package main

import (
	"context"
	"fmt"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testenv"
	"github.com/cenlmc/cenlmc/internal/umbridge"
)

func benchUMBridge(python string) {
	const workers, ideal, n = 16, 16 / 0.020, 800
	address, stop, err := testenv.StartServer(python, "bench/models/server.py")
	check(err)
	defer stop()
	ctx := context.Background()
	model := must(umbridge.Open(ctx, umbridge.Config{URL: address}))
	defer model.Close()

	fmt.Println("| UM-Bridge, 20 ms model, 16 workers | Evaluations a second | Of the ideal 800 |\n|---|--:|--:|")
	row := func(name string, rate float64) { fmt.Printf("| %s | %.0f | %.1f%% |\n", name, rate, 100*rate/ideal) }

	e, xs, values := evaluator(model, workers), points(n, 2), make([]float64, n)
	row("800 points a step", n/medians(3, func() { check(e.F(ctx, values, xs)) })[0])

	var result *cenlmc.Result
	seconds := medians(1, func() {
		result = must(cenlmc.Sample(ctx, model, cenlmc.Settings{Seed: 1, Workers: workers, MaxEvals: 3000}))
	})[0]
	row(fmt.Sprintf("a run with the defaults, %d particles", result.Settings.Particles), float64(result.DensityEvals)/seconds)
	fmt.Println()
}
