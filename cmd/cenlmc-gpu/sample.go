package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

type sampleOptions struct {
	options
	model     modelOptions
	init, out string
	force     bool
}

func sampleCommand() *cli.Command {
	o := &sampleOptions{}
	return &cli.Command{
		Name:      "sample",
		Usage:     "draw samples, and write them to a run folder",
		UsageText: program + " sample [MODEL.toml] [flags]",
		Description: `Examples:
  cenlmc-gpu sample model.toml --out runs/mine
  cenlmc-gpu sample --target banana --ess 10000
  cenlmc-gpu sample --target example1 --method cenlmc --particles 1e5 --coupled`,
		Flags: slices.Concat(o.model.flags(), runFlags(&o.settings), paperFlags(&o.settings), o.sharedFlags(), []cli.Flag{
			option(groupRun, "init", "start from `FILE`, a table or array with a row for each particle", "", text(&o.init)),
			option(groupOutput, "out", "the run folder `DIR`", "runs/MODEL-TIME-ID", text(&o.out)),
			toggle(groupOutput, "force", "replace a run that is already in --out", &o.force),
		}),
		Before: attachPython,
		Action: o.run,
	}
}

func (o *sampleOptions) run(c *cli.Context) (err error) {
	source, err := o.model.resolve(c)
	if err != nil {
		return err
	}
	if !c.IsSet("seed") {
		o.settings.Seed = uint64(rand.Uint32()) // short enough to type, and exact in any JSON reader
	}
	if o.out == "" {
		o.out = freshFolder(source.Name())
	}
	if _, err := runfolder.CheckNew(o.out, o.force); err != nil {
		return err
	}
	m, t, err := openModel(c, source, &o.settings)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, m.Close()) }()
	if o.settings.Init, err = readInit(o.init, m); err != nil {
		return err
	}
	printReadings(m.Read)
	placeBackend(c, &o.settings)
	sampler, err := cenlmc.New(t, o.settings)
	if o.settings.Init = nil; err != nil {
		return err
	}
	defer func() { err = errors.Join(err, sampler.Close()) }()
	writer, err := runfolder.Create(o.out, o.force, sampler, source, m.Digests, m.Read...)
	if err != nil {
		return err
	}
	noteIgnored(c, sampler.Settings())
	err = o.execute(c, writer, o.out)
	// There was no good start, or a script has failed at once and will be run again as it is.
	if errors.Is(err, cenlmc.ErrInput) || err != nil && source.Python != nil && sampler.Evaluations() == 0 {
		return errors.Join(err, writer.Discard())
	}
	return err
}

// freshFolder returns a new name under runs/. Its random end keeps apart the runs
// of a job array, which start in the same second.
func freshFolder(name string) string {
	return filepath.Join("runs", fmt.Sprintf("%s-%s-%05x", name, time.Now().Format("20060102-150405"), rand.IntN(1<<20)))
}
