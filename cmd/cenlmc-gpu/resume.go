package main

import (
	"cmp"
	"errors"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

type resumeOptions struct {
	options
	modelFile, dataFile string
	resets              []func(*cenlmc.Settings) // for the keys that were removed from [sampler]
}

func resumeCommand() *cli.Command {
	o := &resumeOptions{}
	return &cli.Command{
		Name:      "resume",
		Usage:     "continue or extend a run, to the result that it would have had without a stop",
		UsageText: program + " resume RUN [flags]",
		Description: `A flag under "When to stop" that is left out keeps the run's own value, unless it
has been edited in the model file's [sampler]. A run that has stopped as
approximate goes on to exact draws.

Examples:
  cenlmc-gpu resume runs/mine
  cenlmc-gpu resume runs/mine --steps 500      500 in all, not 500 more
  cenlmc-gpu resume runs/mine --ess 10000 --workers 32`,
		Flags: append(o.sharedFlags(),
			option(groupModel, "model", "the model `FILE`, if it has moved", "", text(&o.modelFile)),
			option(groupModel, "data", "the `FILE` that was given as --data, if it has moved", "", text(&o.dataFile)),
		),
		Before: attachPython,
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
	if err := o.relocate(&claim.Record.Model); err != nil {
		return err
	}
	if err := o.readEdits(c, claim.Record); err != nil {
		return err
	}
	m, t, err := openModel(c, claim.Record.Model, &o.settings)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, m.Close()) }()
	if claim.Record.Model.Python != nil {
		if err := pythonClient(c).CheckParameters(claim.Record.Settings.Parameters); err != nil {
			return err
		}
	}
	writer, err := claim.Resume(c.Context, m, t, func(s *cenlmc.Settings) {
		o.change(s, c.IsSet("gpu"))
		if c.IsSet("approximate") || claim.Record.Stopped == cenlmc.StoppedApproximate {
			s.Approximate = o.settings.Approximate
		}
		placeBackend(c, s)
	}, warn)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, writer.Sampler.Close()) }()
	if writer.Record.Read == nil { // the run is older than the key
		writer.Record.Read = m.Read
	}
	printReadings(writer.Record.Read)
	noteIgnored(c, writer.Sampler.Settings())
	return o.execute(c, writer, dir)
}

// relocate points source at files that have moved.
func (o *resumeOptions) relocate(source *model.Source) (err error) {
	if o.modelFile != "" && source.File == "" || o.dataFile != "" && source.Data == "" {
		return inputerr.Errorf("--model and --data say where a run's files have moved, and this run was not given such a file")
	}
	if o.modelFile != "" {
		source.File, err = filepath.Abs(o.modelFile)
	}
	if o.dataFile != "" && err == nil {
		source.Data, err = filepath.Abs(o.dataFile)
	}
	return err
}

// change puts the flags that were given over the saved settings.
func (o *resumeOptions) change(s *cenlmc.Settings, gpuGiven bool) {
	for _, reset := range o.resets {
		reset(s)
	}
	given := o.settings
	if given.ESS > 0 && s.Method == cenlmc.CEnLMCMH {
		s.Steps = 0 // back to stopping by the effective sample size
	}
	s.Steps, s.ESS = cmp.Or(given.Steps, s.Steps), cmp.Or(given.ESS, s.ESS)
	s.MaxEvals, s.MaxTime = cmp.Or(given.MaxEvals, s.MaxEvals), cmp.Or(given.MaxTime, s.MaxTime)
	s.Device, s.Threads, s.Workers = cmp.Or(given.Device, s.Device), given.Threads, given.Workers
	if gpuGiven {
		s.GPU = given.GPU
	}
}
