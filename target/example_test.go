package target_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// The posterior of a rate, after 99 events in a time of 20.
func ExampleFunc() {
	rate := target.Func(1, func(x []float64) float64 { return 99*math.Log(x[0]) - 20*x[0] })
	result, err := cenlmc.Sample(context.Background(), rate, cenlmc.Settings{
		Parameters: []target.Parameter{{Name: "rate", Lower: new(0.0)}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f ± %.1f\n", result.Summary[0].Mean, result.Summary[0].SD)
	// Output: 5.0 ± 0.5
}

func ExampleBatchFunc() {
	normal := target.BatchFunc(2, func(ctx context.Context, dst, xs []float64) error {
		for i := range dst {
			x, y := xs[2*i], xs[2*i+1]
			dst[i] = -(x*x + y*y) / 2
		}
		return ctx.Err()
	})
	result, err := cenlmc.Sample(context.Background(), normal, cenlmc.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, sd %.0f\n", result.Stopped, result.Summary[0].SD)
	// Output: converged, sd 1
}
