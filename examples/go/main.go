// This program estimates the prevailing direction of the wind, and how steady it
// is, with the library. One parameter is periodic, and one is bounded.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// wind holds directions in radians, which follow a wrapped Cauchy law.
type wind []float64

func (wind) Dim() int { return 2 }

func (wind) Parameters() []target.Parameter {
	return []target.Parameter{
		{Name: "direction", Periodic: true, Lower: new(0.0), Upper: new(2 * math.Pi)},
		{Name: "steadiness", Lower: new(0.0), Upper: new(1.0)},
	}
}

func (w wind) LogProb(x []float64) float64 {
	direction, rho := x[0], x[1]
	sum := 0.0
	for _, angle := range w {
		sum += math.Log((1 - rho*rho) / (1 + rho*rho - 2*rho*math.Cos(angle-direction)))
	}
	return sum
}

// simulate returns evenly spaced quantiles of the law.
func simulate(n int, direction, rho float64) wind {
	w := make(wind, n)
	for i := range w {
		p := (float64(i) + 0.5) / float64(n)
		w[i] = direction + 2*math.Atan((1-rho)/(1+rho)*math.Tan(math.Pi*(p-0.5)))
	}
	return w
}

func main() {
	result, err := cenlmc.Sample(context.Background(), simulate(50, 3.1, 0.7), cenlmc.Settings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range result.Summary {
		fmt.Printf("%s: %.2f ± %.2f\n", s.Name, s.Mean, s.SD)
	}
	for _, warning := range result.Warnings {
		log.Print(warning)
	}
}
