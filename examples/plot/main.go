// This program estimates a half-life from counts of decays, and plots its posterior
// in the file that its argument names.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// counts has the decays seen in each minute.
var counts = []float64{98, 83, 61, 55, 37, 34, 22, 23, 15, 11}

func logProb(x []float64) float64 {
	rate, halfLife, sum := x[0], x[1], 0.0
	for minute, count := range counts {
		expected := rate * math.Exp2(-float64(minute)/halfLife)
		sum += count*math.Log(expected) - expected
	}
	return sum
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("name the picture to write, such as half-life.png")
	}
	result, err := cenlmc.Sample(context.Background(), target.Func(2, logProb), cenlmc.Settings{
		Seed: 1,
		Parameters: []target.Parameter{
			{Name: "rate", Lower: new(0.0)},
			{Name: "half-life", Lower: new(0.1), Upper: new(60.0)},
		},
	})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println(result.Stopped, "after", result.DensityEvals, "evaluations")
	for _, s := range result.Summary {
		fmt.Printf("%s: %.2f ± %.2f\n", s.Name, s.Mean, s.SD)
	}
	for _, warning := range result.Warnings {
		fmt.Println("warning:", warning)
	}

	halfLives := mat.Col(nil, 1, result.Draws)
	if err := histogram(halfLives, "half-life in minutes", os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func histogram(values []float64, label, path string) error {
	bars, err := plotter.NewHist(plotter.Values(values), 30)
	if err != nil {
		return err
	}
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = label, "draws"
	p.Add(bars)
	return p.Save(5*vg.Inch, 2.5*vg.Inch, path)
}
