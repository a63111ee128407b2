package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/run/progress"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

// execute takes the run in dir to its end, with progress, and prints the result.
func (o *options) execute(c *cli.Context, w *runfolder.Writer, dir string) error {
	ctx := c.Context
	w.Interval = o.interval
	if w.DeviceNote != "" && !o.quiet {
		fmt.Fprintln(os.Stderr, w.DeviceNote)
	}
	for _, warning := range w.Record.WarningDetails {
		if warning.Kind == cenlmc.WarnSize { // which is better heard before the run than after it
			warn(warning.Text)
		}
	}
	var err error
	if client := pythonClient(c); client != nil {
		err = w.Run(ctx, progress.Reporter(w.Sampler, w.Record.Steps, func(s progress.Status) { client.Report(s) }))
	} else if o.quiet {
		err = w.Run(ctx, func(cenlmc.StepInfo) {})
	} else {
		display := progress.Start(os.Stderr, w.Sampler, w.Record.Steps)
		err = w.Run(ctx, display.Observe)
		display.Stop()
	}
	if err == nil {
		return printRecord(w.Record, dir, o.json, o.strict)
	}
	if w.Record.Status == runfolder.Interrupted && ctx.Err() != nil {
		err = fmt.Errorf("interrupted: %w", context.Cause(ctx))
	}
	if o.json {
		err = errors.Join(err, w.Record.WriteJSON(os.Stdout))
	}
	if errors.Is(err, cenlmc.ErrInput) { // there was no good start
		return err
	}
	err = fmt.Errorf("%w\nThe last good state, at step %d, is saved; `%s resume %s` continues from it",
		err, w.Record.Steps, program, shellQuote(dir))
	if w.Record.Status == runfolder.Failed {
		err = fmt.Errorf("%w once the fault is mended. Other settings or another density need a new run", err)
	}
	return err
}
