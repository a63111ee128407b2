// Package doctor examines a machine's GPU, and writes a report for a person to
// read or to paste into a bug report.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"

	"github.com/dustin/go-humanize"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/gpu"
	"github.com/cenlmc/cenlmc/internal/base/version"
	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
	"github.com/cenlmc/cenlmc/internal/compute/cuda"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// ErrNoGPU is what Run returns when the machine or the build has no GPU to examine.
var ErrNoGPU = errors.New("no GPU can be used")

// Run writes the report on a card line by line, so that a crash leaves a clue.
// It returns nil only if the card works and agrees with the CPU.
func Run(ctx context.Context, w io.Writer, card int) error {
	line := func(label, format string, args ...any) {
		fmt.Fprintf(w, "%-8s %s\n", label, fmt.Sprintf(format, args...))
	}
	line("version", "cenlmc-gpu %s, %s, %s/%s", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	line("CPU", "%d threads, %v kernels", runtime.GOMAXPROCS(0), simd.Best())
	driver, missing := cuda.Probe()
	if driver.Major > 0 {
		line("driver", "supports CUDA %d.%d", driver.Major, driver.Minor)
	}
	for k, c := range driver.Cards {
		line(fmt.Sprint("GPU ", k), "%s; compute capability %d.%d, %d multiprocessors, %s",
			c.Name, c.Major, c.Minor, c.Multiprocessors, humanize.IBytes(uint64(c.Memory)))
	}

	onCPU, err := timeRun(ctx, "cpu", 0)
	if err != nil {
		return err
	}
	line("time", "CPU: %.1f ms a step (cenlmc, example1, %s particles)", onCPU.milliseconds, humanize.Comma(timedParticles))
	if missing != nil {
		line("result", "runs will use the CPU: %v", missing)
		return fmt.Errorf("%w: %w", ErrNoGPU, missing)
	}

	open := func(c ensemble.Config) (ensemble.Backend, error) { return gpu.Open(c, card) }
	err = checkBackend(ctx, open, func(name string) { line("check", "%s: agrees with the CPU", name) })
	var onGPU timedRun
	if err == nil {
		onGPU, err = timeRun(ctx, "gpu", card)
	}
	if err == nil {
		err = onGPU.agrees(onCPU)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		line("result", "FAILED: %v", err)
		return fmt.Errorf("GPU %d failed its check; use --device cpu until that is mended", card)
	}
	line("check", "a step of %s particles: agrees with the CPU", humanize.Comma(timedParticles))
	line("time", "GPU %d: %.1f ms a step, %.2f times the speed of the CPU", card, onGPU.milliseconds, onCPU.milliseconds/onGPU.milliseconds)
	line("result", "GPU %d works", card)
	return nil
}

// checkBackend compares a backend with the reference. The cases reach every
// kernel of a step: each variant for the dimension, with tiles and with the tree.
func checkBackend(ctx context.Context, open crosscheck.Opener, passed func(name string)) error {
	for seed, size := range []struct {
		shape  crosscheck.Shape
		n, dim int
	}{
		{crosscheck.Ties, 1000, 2}, {crosscheck.Duplicates, 513, 3}, {crosscheck.Offset, 300, 20},
		{crosscheck.Cloud, 9000, 2}, {crosscheck.Outliers, 5000, 3}, {crosscheck.NearTies, 5000, 5},
	} {
		c := crosscheck.NewCase(size.shape, size.n, size.dim, uint64(seed))
		for i := range c.Selected {
			c.Selected[i] = i%(2+size.n/500) == 0 // the reference takes N tests for each
		}
		if err := checkBoth(ctx, open, c); err != nil {
			return err
		}
		passed(fmt.Sprintf("%s, %d particles in %d dimensions, double and single", size.shape, size.n, size.dim))
	}
	for seed, strain := range crosscheck.Strains {
		c := crosscheck.NewStrainedCase(strain, 100, 2+seed%3, uint64(seed))
		if err := errors.Join(ctx.Err(), crosscheck.Check(open, c)); err != nil {
			return fmt.Errorf("in single precision: %w", err)
		}
	}
	passed("single precision with offsets, close pairs and extreme weights")
	if err := checkInPieces(ctx, open, passed); err != nil {
		return err
	}
	if err := crosscheck.CheckFit(open, crosscheck.NewFitCase(crosscheck.Cloud, 500, 200, 3, 1)); err != nil {
		return err
	}
	passed("local fits, 500 points in 3 dimensions")
	return nil
}

// checkBoth checks a case in double precision, and then in single.
func checkBoth(ctx context.Context, open crosscheck.Opener, c crosscheck.Case) error {
	if err := errors.Join(ctx.Err(), crosscheck.Check(open, c)); err != nil {
		return err
	}
	c.Config.Single = true
	if err := crosscheck.Check(open, c); err != nil {
		return fmt.Errorf("in single precision: %w", err)
	}
	return nil
}

// checkInPieces cuts the launches short, so that counts and sums pause and take
// several batches, with tiles and with the tree, as they do for millions of particles.
func checkInPieces(ctx context.Context, open crosscheck.Opener, passed func(name string)) error {
	const batch, visits = 64, 16
	limited := func(c ensemble.Config) (ensemble.Backend, error) {
		b, err := open(c)
		if l, ok := b.(interface{ LimitLaunches(queries, visits int) }); ok {
			l.LimitLaunches(batch, visits)
		}
		return b, err
	}
	for _, n := range []int{600, 4200} {
		c := crosscheck.NewCase(crosscheck.Cloud, n, 2, 1)
		for i := range c.Selected {
			c.Selected[i] = i < batch*3/2
		}
		if err := checkBoth(ctx, limited, c); err != nil {
			return err
		}
		passed(fmt.Sprintf("paused searches in two batches, %d particles, double and single", n))
	}
	return nil
}
