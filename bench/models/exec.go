package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/model/program"
)

const childScript = "bench/models/child.py"

// benchExec compares the time for an evaluation with the child's own, when it
// reads the same requests from a file and its replies are thrown away.
func benchExec(python string) {
	const n, dim = 20_000, 5
	ctx, xs, values := context.Background(), points(n, dim), make([]float64, n)
	requests := must(os.CreateTemp("", "requests"))
	defer os.Remove(requests.Name())
	defer requests.Close()
	for i := 0; i < len(xs); i += dim {
		must(fmt.Fprintln(requests, xs[i], xs[i+1], xs[i+2], xs[i+3], xs[i+4]))
	}
	alone := func(input string) func() {
		return func() {
			command := exec.Command(python, childScript)
			file := must(os.Open(input))
			defer file.Close()
			command.Stdin = file
			check(command.Run())
		}
	}
	pool := must(program.Open(program.Config{Command: []string{python, childScript}, Names: make([]string, dim)}))
	defer pool.Close()
	e := evaluator(pool, 1)
	seconds := medians(7, alone(os.DevNull), alone(requests.Name()),
		func() { check(e.F(ctx, values, xs)) },
		func() {
			for i := 0; i < n; i += 20 {
				check(e.F(ctx, values[i:i+20], xs[i*dim:(i+20)*dim]))
			}
		},
		func() {
			for i := range n {
				check(pool.LogProbBatch(ctx, values[i:i+1], num.Row(xs, dim, i)))
			}
		})
	own := seconds[1] - seconds[0]
	fmt.Println("| Python child, 5 parameters | Evaluation, µs | The child's own, µs | Overhead, µs |\n|---|--:|--:|--:|")
	for i, name := range []string{"20,000 points a step", "20 points a step", "one point at a time"} {
		fmt.Printf("| %s | %.1f | %.1f | %.1f |\n", name, seconds[2+i]/n*1e6, own/n*1e6, (seconds[2+i]-own)/n*1e6)
	}
	fmt.Println()
}
