// Command accuracy runs cenlmc-mh from a cold start with many seeds, and prints
// its errors, its costs and the coverage of its error bars as Markdown tables.
// It fails if a table misses the limits that head it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"regexp"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

var (
	seeds   = flag.Int("seeds", 20, "runs of each target; coverage takes ten times as many")
	folder  = flag.String("posteriordb", "../shared/posteriordb", "the folder of the four posteriors")
	only    = flag.String("only", "", "a regular expression for the tables to make: posteriordb, shapes, others, models, coverage")
	workers = flag.Int("workers", runtime.GOMAXPROCS(0), "runs at one time")
)

func main() {
	flag.Parse()
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	chosen, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	posteriors, err := problems.PosteriorDB(*folder)
	if errors.Is(err, fs.ErrNotExist) {
		log.Printf("leaving out posteriordb: %v", err)
	} else if err != nil {
		return err
	}
	fiveD := problems.Modes("two-modes-5", 5, problems.Mode{Weight: 0.25, At: -3, SD: 0.5}, problems.Mode{Weight: 0.75, At: 3, SD: 1})
	shapes := []problems.Problem{
		problems.Banana(), problems.Donut(), problems.Student(2, 5), problems.Student(10, 5), problems.TwoModes(), fiveD, problems.Funnel(),
	}
	others := append(problems.Awkward(), problems.Skewed(10), problems.IllScaled(20))
	var missed []error
	for _, t := range []table{
		{name: "posteriordb", problems: posteriors, mean: 0.1, sd: 0.1, evals: 60_000},
		{name: "shapes", problems: shapes, ess: 10_000, mean: 0.06, sd: 0.06},
		{name: "others", problems: others, mean: 0.1, sd: 0.1},
		{name: "models", problems: problems.Models(), mean: 0.1, sd: 0.1},
	} {
		if chosen.MatchString(t.name) && t.problems != nil {
			missed = append(missed, t.print())
		}
	}
	if chosen.MatchString("coverage") {
		missed = append(missed, printCoverage([]problems.Problem{
			problems.Banana(), problems.Donut(), problems.Student(2, 5), problems.TwoModes(), problems.Skewed(5), problems.IllScaled(10),
		}))
	}
	return errors.Join(missed...)
}

// repeat runs p with the seeds 1 to n, and default settings but for ess.
func repeat(p problems.Problem, n int, ess float64) ([]*cenlmc.Result, error) {
	results := make([]*cenlmc.Result, n)
	var group errgroup.Group
	group.SetLimit(max(*workers, 1))
	for i := range results {
		group.Go(func() error {
			r, err := cenlmc.Sample(context.Background(), p, cenlmc.Settings{Seed: uint64(i + 1), ESS: ess, Threads: 1, Device: "cpu"})
			if err != nil {
				return fmt.Errorf("%s, seed %d: %w", p.Name, i+1, err)
			}
			r.Draws, results[i] = nil, r
			return nil
		})
	}
	return results, group.Wait()
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
