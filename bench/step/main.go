// Command step times CEnLMC on the cpu backend, and prints the tables of docs/benchmarks.md.
// Whole runs stand beside those of the released command. Steps stand beside SciPy's cKDTree,
// Corrfunc's pair count and a Numba all-pairs step, on the same ensemble.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"runtime"
	"strings"
	"time"

	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

func main() {
	log.SetFlags(0)
	python := flag.String("python", "python3", "an interpreter with the packages of tools/requirements/bench-step.txt")
	released := flag.String("released", "", "the released command")
	current := flag.String("command", "bin/cenlmc-gpu", "this command")
	tables := flag.String("tables", "commands,peers,dimensions,growth,host", "the tables to print")
	smallest := flag.Float64("min", 0, "leave out cases with fewer particles")
	largest := flag.Float64("max", 1e7, "leave out cases with more particles")
	flag.Parse()

	fmt.Printf("%d threads, %v, %s\n", runtime.GOMAXPROCS(0), simd.Best(), runtime.Version())
	within := func(all ...scenario) (some []scenario) {
		for _, s := range all {
			if n := float64(s.n); n >= *smallest && n <= *largest {
				some = append(some, s)
			}
		}
		return some
	}
	peers := &peers{python: *python}
	for table := range strings.SplitSeq(*tables, ",") {
		var err error
		switch table {
		case "commands":
			err = printCommands(*released, *current, peers, within(example1(1e4), example1(1e5), example1(1e6)))
		case "peers":
			err = printPeers(peers, within(example1(2e3), example1(6e3), example1(1e4), example1(1e5)))
		case "dimensions":
			err = printPeers(peers, within(gaussian(1, 0.1, 0.4), gaussian(3, 0.5, 1.5), gaussian(5, 1.2, 2.3), gaussian(10, 2.4, 3.7)))
		case "growth":
			err = printGrowth(within(example1(1e4), example1(1e5), example1(1e6), example1(1e7)))
		case "host":
			err = printHost(within(example1(1e6)))
		default:
			err = fmt.Errorf("unknown table %q; the tables are commands, peers, dimensions, growth and host", table)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

func printPeers(peers *peers, scenarios []scenario) error {
	printHeader("Target", "N", "Ensemble forces", "Terms in each", "cenlmc, ms", "cKDTree, ms", "Tuned cKDTree, ms", "Numba, ms",
		"Our count, ms", "Corrfunc, ms")
	for _, s := range scenarios {
		times, m, err := peers.on(s)
		if err != nil {
			return err
		}
		beside := func(seconds float64, ours time.Duration) string {
			if seconds == 0 {
				return ""
			}
			return fmt.Sprintf("%s (%s×)", digits(1000*seconds), digits(seconds/ours.Seconds()))
		}
		printRow(s, s.n, fmt.Sprintf("%.0f%%", 100*float64(m.ensembled)/float64(s.n)), digits(float64(m.useful)/float64(max(1, m.ensembled))),
			milliseconds(m.step), beside(times.Tree, m.step), beside(times.TunedTree, m.step), beside(times.Numba, m.step),
			milliseconds(m.count), beside(times.Corrfunc, m.count))
	}
	return nil
}

func printGrowth(scenarios []scenario) error {
	rate := innerLoopRate()
	fmt.Printf("\nThe inner loop of the sum, in cache, on all threads: %s billion pairs a second\n", digits(rate/1e9))
	printHeader("N", "Step, ms", "Count, ms", "Exponent", "Sum, ms", "Exponent", "Count tests a particle",
		"Sum tests a term", "Terms at the inner loop's rate", "Heap bytes a particle", "Bytes allocated a step")
	var last measurement
	for i, s := range scenarios {
		m, err := measure(s)
		if err != nil {
			return err
		}
		exponent := func(now, before time.Duration) string {
			if i == 0 {
				return ""
			}
			return fmt.Sprintf("%.2f", math.Log(now.Seconds()/before.Seconds())/math.Log(float64(s.n)/float64(scenarios[i-1].n)))
		}
		printRow(s.n, milliseconds(m.step), milliseconds(m.count), exponent(m.count, last.count),
			milliseconds(m.sum), exponent(m.sum, last.sum), m.countTests/int64(s.n), digits(float64(m.sumTests)/float64(m.useful)),
			fmt.Sprintf("%.0f%%", 100*float64(m.useful)/m.sum.Seconds()/rate), m.heap/uint64(s.n), m.allocated)
		last, last.probe = m, nil
	}
	return nil
}

func printHeader(names ...any) {
	fmt.Println()
	printRow(names...)
	fmt.Println(strings.Repeat("|---", len(names)) + "|")
}

func printRow(cells ...any) { fmt.Printf(strings.Repeat("| %v ", len(cells))+"|\n", cells...) }

func milliseconds(d time.Duration) string { return digits(1000 * d.Seconds()) }

// digits gives at least three significant digits, and no exponent.
func digits(v float64) string {
	if v == 0 {
		return "0"
	}
	return fmt.Sprintf("%.*f", int(min(3, max(0, 2-math.Floor(math.Log10(v))))), v)
}
