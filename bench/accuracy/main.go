// Command accuracy runs cenlmc-mh from a cold start with many seeds, and prints
// its errors, its costs and the coverage of its error bars as Markdown tables.
// It fails if a table misses the limits that head it, or if a case is silently wrong.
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
	"github.com/cenlmc/cenlmc/target"
)

var (
	seeds   = flag.Int("seeds", 20, "runs of each target; coverage takes ten times as many")
	folder  = flag.String("posteriordb", "../shared/posteriordb", "the folder of the four posteriors")
	only    = flag.String("only", "", "a regular expression for the tables to make: posteriordb, approximate, shapes, others, models, coverage, hard, flawed")
	first   = flag.Int("first-seed", 1, "the seed of the first run")
	names   = flag.String("problems", "", "a regular expression for the rows of the tables")
	budget  = flag.Int64("max-evals", 300_000, "the budget of a run in the tables hard and flawed")
	search  = flag.String("search", string(cenlmc.SearchNormal), "the effort to find modes: quick, normal or thorough")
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
	rows, err := regexp.Compile(*names)
	if err != nil {
		return err
	}
	if *seeds < 1 || *first < 0 {
		return errors.New("-seeds must be at least 1, and -first-seed at least 0")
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
	nearNormal := slices.DeleteFunc(slices.Clone(others), func(p problems.Problem) bool { return p.Name == "wall" || p.Name == "box" })
	var missed []error
	for _, t := range []table{
		{name: "posteriordb", problems: posteriors, mean: 0.1, sd: 0.1, evals: 60_000},
		{name: "approximate", problems: slices.Concat(posteriors, nearNormal), approximate: true, mean: 0.15, sd: 0.15},
		{name: "shapes", problems: shapes, ess: 10_000, mean: 0.06, sd: 0.06},
		{name: "others", problems: others, mean: 0.1, sd: 0.1},
		{name: "models", problems: problems.Models(), mean: 0.1, sd: 0.1},
	} {
		if chosen.MatchString(t.name) && t.problems != nil {
			missed = append(missed, t.print(rows))
		}
	}
	if chosen.MatchString("coverage") {
		missed = append(missed, printCoverage(rows))
	}
	if chosen.MatchString("hard") {
		missed = append(missed, printCases("hard", problems.Hard(), rows))
	}
	if chosen.MatchString("flawed") {
		missed = append(missed, printCases("flawed", problems.Flawed(), rows))
	}
	return errors.Join(missed...)
}

// repeat runs p with n seeds.
func repeat(p problems.Problem, n int, settings cenlmc.Settings) ([]*cenlmc.Result, error) {
	results := make([]*cenlmc.Result, n)
	return results, each(p.Name, func() target.Target { return p }, n, settings, func(i int, r *cenlmc.Result) {
		r.Draws, results[i] = nil, r
	})
}

// each makes n runs with successive seeds, several at a time, and hands their results to keep.
func each(name string, model func() target.Target, n int, settings cenlmc.Settings, keep func(int, *cenlmc.Result)) error {
	var group errgroup.Group
	group.SetLimit(max(*workers, 1))
	for i := range n {
		s := settings
		s.Seed, s.Search, s.Threads, s.Device = uint64(*first+i), cenlmc.Search(*search), 1, "cpu"
		group.Go(func() error {
			r, err := cenlmc.Sample(context.Background(), model(), s)
			if err != nil {
				return fmt.Errorf("%s, seed %d: %w", name, s.Seed, err)
			}
			keep(i, r)
			return nil
		})
	}
	return group.Wait()
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
