package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"
)

const commandSteps = 100 // the default

// printCommands times whole runs of Example 1, by the released command and by this one in
// both precisions. They take turns, and a ratio is the median of the rounds' own ratios.
func printCommands(released, current string, peers *peers, scenarios []scenario) error {
	printHeader("N", "Rounds", "Released, s", "Double, s", "Single, s", "SciPy's searches, s")
	for _, s := range scenarios {
		rounds := min(max(500_000/s.n, 1), 31)
		var seconds, ratios [3][]float64
		for range rounds {
			for c, command := range [][]string{{released}, {current}, {current, "--precision", "single"}} {
				took, err := timeCommand(s.n, command[0], command[1:]...)
				if err != nil {
					return err
				}
				seconds[c] = append(seconds[c], took.Seconds())
				ratios[c] = append(ratios[c], seconds[0][len(seconds[0])-1]/took.Seconds())
			}
		}
		cell := func(c int) string { return fmt.Sprintf("%s (%.2f×)", digits(median(seconds[c])), median(ratios[c])) }
		searches := ""
		if s.n <= largestForPeers {
			times, _, err := peers.on(s)
			if err != nil {
				return err
			}
			searches = fmt.Sprintf("%s (%s×)", digits(commandSteps*times.Tree), digits(commandSteps*times.Tree/median(seconds[1])))
		}
		printRow(s.n, rounds, digits(median(seconds[0])), cell(1), cell(2), searches)
	}
	return nil
}

func timeCommand(n int, program string, flags ...string) (time.Duration, error) {
	dir, err := os.MkdirTemp("", "cenlmc-bench")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(dir)
	run := []string{"sample", "--target", "example1", "--method", "cenlmc", "--particles", strconv.Itoa(n), "--seed", "1", "--device", "cpu"}
	began := time.Now()
	output, err := exec.Command(program, slices.Concat(run, flags, []string{"--quiet", "--out", filepath.Join(dir, "run")})...).CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("%s: %w\n%s", program, err, output)
	}
	return time.Since(began), nil
}
