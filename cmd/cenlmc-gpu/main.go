// Command cenlmc-gpu draws samples from a probability density with Constrained
// Ensemble Langevin Monte Carlo. Run it with --help.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/launch"
	"github.com/cenlmc/cenlmc/internal/base/suggest"
	"github.com/cenlmc/cenlmc/internal/base/sysmem"
	"github.com/cenlmc/cenlmc/internal/base/version"
)

const program = "cenlmc-gpu"

// The exit statuses, beside 0 for a finished run.
const (
	exitFailed = 1
	exitUsage  = 2
	exitStrict = 3
)

func commands() []*cli.Command {
	return []*cli.Command{
		sampleCommand(),
		resumeCommand(),
		summaryCommand(),
		reportCommand(),
		exportCommand(),
		reproduceCommand(),
		adviseCommand(),
		doctorCommand(),
		completionCommand(),
	}
}

func main() {
	sysmem.FitProcess()
	sysmem.DeferFirstCollection()
	os.Exit(run(os.Args))
}

func run(args []string) int {
	// The first signal stops the run at its last good state. The second kills.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	app := newApp()
	if rank, ok := launch.Find(); ok {
		return runRank(ctx, rank, app, args)
	}
	return runCommand(ctx, app, args)
}

func runCommand(ctx context.Context, app *cli.App, args []string) int {
	return exitStatus(app.RunContext(ctx, flagsFirst(app, args)))
}

// exitStatus prints err, if there is one, and returns the status that goes with it.
func exitStatus(err error) int {
	if err == nil {
		return 0
	}
	fmt.Fprintf(os.Stderr, "%s: %v\n", program, err)
	_, unknownTopic := err.(cli.ExitCoder) //nolint:errorlint // the error of a model's child has an exit code too
	switch {
	case unknownTopic || errors.Is(err, inputerr.ErrInput):
		return exitUsage
	case errors.Is(err, errStrict):
		return exitStrict
	}
	return exitFailed
}

func newApp() *cli.App {
	app := &cli.App{
		Name:      program,
		Usage:     "sample a probability density with Constrained Ensemble Langevin Monte Carlo",
		UsageText: program + " COMMAND [flags]",
		Description: `Examples:
  cenlmc-gpu sample --target example1 --method cenlmc    the paper's Example 1
  cenlmc-gpu sample model.toml --out runs/mine           your model, with no tuning
  cenlmc-gpu report runs/mine                            a page of plots

The exit status is 0 for a finished run (warnings included), 1 for a failure
and 2 for bad usage or input. With --strict it is 3 for a run that has not met
its stop rule, or has a warning.`,
		Version:                   version.String(),
		Commands:                  commands(),
		Action:                    unknownCommand,
		OnUsageError:              badFlag,
		ExitErrHandler:            func(*cli.Context, error) {}, // run picks the status
		DisableSliceFlagSeparator: true,
	}
	for _, command := range app.Commands {
		command.OnUsageError, command.HideHelpCommand = badFlag, true
	}
	return app
}

func unknownCommand(c *cli.Context) error {
	if !c.Args().Present() {
		c.App.Writer = os.Stderr
		return errors.Join(cli.ShowAppHelp(c), inputerr.Errorf("give a command"))
	}
	var names []string
	for _, command := range c.App.Commands {
		names = append(names, command.Name)
	}
	return inputerr.Errorf("unknown command %q%s", c.Args().First(), suggest.Hint(c.Args().First(), names))
}
