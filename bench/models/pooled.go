package main

import (
	"context"
	"fmt"

	"github.com/cenlmc/cenlmc/internal/model/umbridge"
	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// benchPooled times more workers than a server has threads, where an open
// connection holds a thread.
func benchPooled(string) {
	fmt.Println("| Time against 8 workers | 9 | 16 | 64 |\n|---|--:|--:|--:|")
	for _, announce := range []bool{true, false} {
		var contenders []func()
		for _, workers := range []int{8, 9, 16, 64} {
			contenders = append(contenders, func() { callPooled(announce, workers) })
		}
		times := medians(3, contenders...)
		name := map[bool]string{true: "with its `Keep-Alive` header", false: "without"}[announce]
		fmt.Printf("| %s | %.2f | %.2f | %.2f |\n", name, times[1]/times[0], times[2]/times[0], times[3]/times[0])
	}
	fmt.Println()
}

func callPooled(announce bool, workers int) {
	const batches, n = 8, 128
	address, stop, err := (&testenv.PooledServer{Threads: 8, Delay: modelTime, Announce: announce}).Start()
	check(err)
	defer stop()
	ctx := context.Background()
	model := must(umbridge.Open(ctx, umbridge.Config{URL: address}))
	defer model.Close()
	e := evaluator(model, workers)
	for range batches {
		check(e.F(ctx, make([]float64, n), points(n, 2)))
	}
}
