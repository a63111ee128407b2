//go:build mpi

package main

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/model"
)

const shortestSleep, longestSleep = 5 * time.Millisecond, 50 * time.Millisecond

// sleepyModel is a unit normal in two dimensions, as an exec child. Its sleeps
// follow the golden ratio round their range, so their mean is the range's middle.
func sleepyModel() error {
	lines, place := bufio.NewScanner(os.Stdin), uint32(os.Getpid())*2654435769
	for lines.Scan() {
		var a, b float64
		if _, err := fmt.Sscan(lines.Text(), &a, &b); err != nil {
			return err
		}
		place += 2654435769
		time.Sleep(shortestSleep + (longestSleep-shortestSleep)*time.Duration(place)>>32)
		fmt.Println(-(a*a + b*b) / 2)
	}
	return lines.Err()
}

// unevenModel runs the default method on the sleepy model, with one worker a rank.
func unevenModel() error {
	dir, err := os.MkdirTemp("", "scaling")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	file := filepath.Join(dir, "sleepy.toml")
	if err := os.WriteFile(file, fmt.Appendf(nil, "exec = [%q, 'sleep']\n[parameters]\na = {}\nb = {}\n", os.Args[0]), 0o666); err != nil {
		return err
	}
	const ranks = 8
	m, err := runJob(ranks, job{Source: model.Source{File: file}, Settings: cenlmc.Settings{Threads: 1, Workers: 1, MaxEvals: 5000, Device: "cpu"}})
	if err != nil {
		return err
	}
	var total time.Duration
	for _, update := range m.Updates {
		total += update
	}
	ideal := time.Duration(m.Evals) * (shortestSleep + longestSleep) / 2 / ranks
	fmt.Printf("A model that sleeps %v to %v, %d ranks: %d evaluations in %.1f s, %.1f%% of the ideal throughput\n",
		shortestSleep, longestSleep, ranks, m.Evals, total.Seconds(), 100*ideal.Seconds()/total.Seconds())
	return nil
}
