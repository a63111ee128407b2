package main

import (
	"cmp"
	"errors"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/internal/runfolder"
)

type resumeOptions struct{ options }

func resumeCommand() *cli.Command {
	o := &resumeOptions{}
	return &cli.Command{
		Name:      "resume",
		Usage:     "continue or extend a run, to the result that it would have had without a stop",
		UsageText: program + " resume RUN [flags]",
		Description: `A flag under "When to stop" that is left out keeps the run's own value.

Examples:
  cenlmc-gpu resume runs/mine
  cenlmc-gpu resume runs/mine --steps 500      500 in all, not 500 more
  cenlmc-gpu resume runs/mine --ess 10000 --workers 32`,
		Flags:  o.sharedFlags(),
		Action: o.run,
	}
}

func (o *resumeOptions) run(c *cli.Context) (err error) {
	dir, err := runArgument(c)
	if err != nil {
		return err
	}
	claim, err := runfolder.Open(dir)
	if err != nil {
		return err
	}
	defer claim.Release()
	m, err := model.Open(c.Context, claim.Record.Model, warn)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, m.Close()) }()
	if err := claim.Record.CheckModel(m); err != nil {
		return err
	}
	writer, note, err := claim.Resume(m.Target, func(s *cenlmc.Settings) { o.change(s, c.IsSet("gpu")) })
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, writer.Sampler.Close()) }()
	if note != "" {
		warn(note)
	}
	return o.execute(c.Context, writer, dir)
}

// change puts the flags that were given over the saved settings.
func (o *resumeOptions) change(s *cenlmc.Settings, gpuGiven bool) {
	given := o.settings
	if given.ESS > 0 && s.Method == cenlmc.CEnLMCMH {
		s.Steps = 0 // back to stopping by the effective sample size
	}
	s.Steps, s.ESS = cmp.Or(given.Steps, s.Steps), cmp.Or(given.ESS, s.ESS)
	s.MaxEvals, s.MaxTime = cmp.Or(given.MaxEvals, s.MaxEvals), cmp.Or(given.MaxTime, s.MaxTime)
	s.Device, s.Threads, s.Workers, s.Backend = cmp.Or(given.Device, s.Device), given.Threads, given.Workers, given.Backend
	if gpuGiven {
		s.GPU = given.GPU
	}
}
