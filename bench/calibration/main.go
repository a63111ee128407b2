// Command calibration is simulation-based calibration of cenlmc-mh. It draws parameters
// from a prior and data given them, samples the posterior, and ranks the truth among the
// draws. The ranks of a right sampler are uniform. It prints a Markdown table, and fails
// if a family's ranks are not uniform, or if those of a wrong posterior seem so.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"regexp"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/testkit/problems"
)

// level bounds the chance that a right sampler fails in any family.
const level = 0.01

var (
	replications = flag.Int("replications", 300, "data sets of each family; the control needs about 50 to fail")
	seed         = flag.Uint64("seed", 1, "the seed of the data sets and of their runs")
	budget       = flag.Int64("max-evals", 300_000, "the budget of a run")
	only         = flag.String("only", "", "a regular expression for the names of the rows")
	slow         = flag.Bool("slow", false, "add a centred hierarchy and an aliased sinusoid, which take seconds for each replication")
	workers      = flag.Int("workers", runtime.GOMAXPROCS(0), "runs at one time")
)

// study is a row of the table.
type study struct {
	family
	copies float64 // how often the posterior counts the data; any but 1 makes a control
}

// outcome is what is kept of one replication.
type outcome struct {
	ranks                      []int
	evals                      int64
	converged, warned, several bool
}

func main() {
	flag.Parse()
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() (missed error) {
	chosen, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	if *replications < 1 {
		return errors.New("-replications must be at least 1")
	}
	var studies []study
	all, sets := families(), 0
	if *slow {
		all = append(all, slowFamilies()...)
	}
	for _, f := range all {
		studies, sets = append(studies, study{f, 1}), sets+len(f.params)+1
	}
	control := study{regression(), 2}
	control.name = "control: data counted twice"
	limit := threshold(*replications, sets, level)
	fmt.Printf("\ncalibration: %d replications, ranks among %d draws, within %.3f of uniform (%d tests at a joint level of %g)\n\n",
		*replications, kept, limit, sets, level)
	fmt.Println("| Family | d | Converged | Warned | Several modes | Evaluations, median | Worst distance | In | Uniform |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|---|---|")
	for i, s := range append([]study{control}, studies...) {
		if !chosen.MatchString(s.name) {
			continue
		}
		outcomes := make([]outcome, *replications)
		var group errgroup.Group
		group.SetLimit(max(*workers, 1))
		for j := range outcomes {
			group.Go(func() (err error) {
				if outcomes[j], err = s.replicate(rand.New(rand.NewPCG(*seed, uint64(i)<<32|uint64(j)))); err != nil {
					return fmt.Errorf("%s, replication %d: %w", s.name, j+1, err)
				}
				return nil
			})
		}
		if err := group.Wait(); err != nil {
			return err
		}
		missed = errors.Join(missed, s.printRow(outcomes, limit))
	}
	return missed
}

// replicate ranks a run whether or not it converged: to leave some out would bias the ranks.
func (s study) replicate(rng *rand.Rand) (outcome, error) {
	truth, likelihood := s.simulate(rng)
	posterior := problems.Problem{Params: s.params, Density: func(x []float64) float64 { return s.prior(x) + s.copies*likelihood(x) }}
	r, err := cenlmc.Sample(context.Background(), posterior, cenlmc.Settings{Seed: rng.Uint64(), MaxEvals: *budget, Threads: 1, Device: "cpu"})
	if err != nil {
		return outcome{}, err
	}
	ranks := rank(rng, r.Draws, truth, likelihood)
	if ranks == nil {
		return outcome{}, errors.New("a draw or its likelihood is NaN")
	}
	return outcome{ranks, r.DensityEvals, r.Stopped == cenlmc.StoppedConverged, len(r.Warnings) > 0, len(r.Modes) > 1}, nil
}
