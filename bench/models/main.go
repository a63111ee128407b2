// Command models measures what each kind of user's model costs beyond its own work.
//
// Usage, from the root of the checkout: models PYTHON [formula|exec|umbridge|pooled ...]
package main

import (
	"log"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"github.com/cenlmc/cenlmc/internal/density/eval"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/target"
)

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: models PYTHON [formula|exec|umbridge|pooled ...]")
	}
	python, chosen := os.Args[1], os.Args[2:]
	for _, b := range []struct {
		name string
		run  func(python string)
	}{{"formula", benchFormulas}, {"exec", benchExec}, {"umbridge", benchUMBridge}, {"pooled", benchPooled}} {
		if len(chosen) == 0 || slices.Contains(chosen, b.name) {
			b.run(python)
		}
	}
}

func check(err error) {
	if err != nil {
		log.Panic(err) // and not Fatal, so that a server is stopped
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// medians runs the contenders in turn, several times, and returns the median
// seconds of each.
func medians(rounds int, contenders ...func()) []float64 {
	times := make([][]float64, len(contenders))
	for range rounds {
		for i, run := range contenders {
			start := time.Now()
			run()
			times[i] = append(times[i], time.Since(start).Seconds())
		}
	}
	result := make([]float64, len(times))
	for i := range times {
		slices.Sort(times[i])
		result[i] = times[i][rounds/2]
	}
	return result
}

// points returns n points whose coordinates lie between 0.25 and 0.75.
func points(n, dim int) []float64 {
	random := rand.New(rand.NewPCG(1, 2))
	xs := make([]float64, n*dim)
	for i := range xs {
		xs[i] = 0.25 + random.Float64()/2
	}
	return xs
}

// evaluator calls t as the sampler does.
func evaluator(t target.Target, workers int) *eval.Evaluator {
	return eval.New(t, must(space.New(make([]target.Parameter, t.Dim()))), workers)
}
