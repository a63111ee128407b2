package cenlmc_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// A distribution of gonum's is a Target as it is.
func ExampleSample() {
	ctx := context.Background()
	normal, _ := distmv.NewNormal([]float64{3, -5}, mat.NewSymDense(2, []float64{1, 0.9, 0.9, 4}), nil)
	result, err := cenlmc.Sample(ctx, normal, cenlmc.Settings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range result.Summary {
		fmt.Printf("%s = %.0f ± %.0f\n", p.Name, p.Mean, p.SD)
	}
	fmt.Println(result.Stopped, result.Warnings)
	// Output:
	// x1 = 3 ± 1
	// x2 = -5 ± 2
	// converged []
}

// poissonRate is the posterior of a rate, under a flat prior.
type poissonRate struct{ events, time float64 }

func (poissonRate) Dim() int { return 1 }

func (p poissonRate) LogProb(x []float64) float64 { return p.events*math.Log(x[0]) - p.time*x[0] }

// A model of one's own needs two methods, and no gradient.
func ExampleSample_bounds() {
	result, err := cenlmc.Sample(context.Background(), poissonRate{events: 99, time: 20}, cenlmc.Settings{
		Parameters: []target.Parameter{{Name: "rate", Lower: new(0.0)}},
	})
	if err != nil {
		log.Fatal(err)
	}
	rate := result.Summary[0]
	fmt.Printf("%s = %.1f ± %.1f\n", rate.Name, rate.Mean, rate.SD)
	// Output: rate = 5.0 ± 0.5
}

// The paper's Example 1, with an observer.
func ExampleSampler_Run() {
	example, err := target.Builtin("example1", 0)
	if err != nil {
		log.Fatal(err)
	}
	sampler, err := cenlmc.New(example, cenlmc.Settings{Method: cenlmc.CEnLMC, Steps: 20})
	if err != nil {
		log.Fatal(err)
	}
	defer sampler.Close()
	err = sampler.Run(context.Background(), func(step cenlmc.StepInfo) error {
		if step.Step%10 == 0 {
			fmt.Printf("step %d: R_m = %.1f\n", step.Step, step.GradientRatio)
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// step 10: R_m = 0.4
	// step 20: R_m = 0.4
}

// A restored run takes the steps that the saved one takes.
func ExampleRestore() {
	ctx, model := context.Background(), poissonRate{events: 99, time: 20}
	first, err := cenlmc.New(model, cenlmc.Settings{Method: cenlmc.MALA, StepSize: 0.01})
	if err != nil {
		log.Fatal(err)
	}
	defer first.Close()
	if _, err := first.Step(ctx); err != nil {
		log.Fatal(err)
	}

	var saved bytes.Buffer
	if err := first.Save(&saved); err != nil {
		log.Fatal(err)
	}
	second, err := cenlmc.Restore(model, &saved, func(s *cenlmc.Settings) { s.Threads = 1 })
	if err != nil {
		log.Fatal(err)
	}
	defer second.Close()

	fmt.Println(first.Run(ctx, nil), second.Run(ctx, nil), slices.Equal(first.Positions(nil), second.Positions(nil)))
	// Output: <nil> <nil> true
}
