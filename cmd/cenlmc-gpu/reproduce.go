package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/paper/reproduce"
)

type reproduceOptions struct {
	settings     cenlmc.Settings
	out          string
	force, quiet bool
}

func reproduceCommand() *cli.Command {
	o := &reproduceOptions{settings: cenlmc.Settings{Seed: 1}}
	var names strings.Builder
	for _, e := range reproduce.Experiments() {
		fmt.Fprintf(&names, "  %-12s %s\n", e.Name, e.Title)
	}
	return &cli.Command{
		Name:      "reproduce",
		Usage:     "run the paper's experiments, and set each claim beside what was measured",
		UsageText: program + " reproduce [NAME...] [--out DIR] [flags]",
		Description: "It writes figures as SVG, their numbers as CSV, and DIR/index.html.\nWith no name it runs all of these:\n\n" + names.String() + `
Examples:
  cenlmc-gpu reproduce --out paper
  cenlmc-gpu reproduce example1 blowup --seed 2 --out paper-2`,
		Flags: append(deviceFlags(&o.settings),
			option(groupRun, "seed", "the `SEED` of all the noise", "1", seed(&o.settings.Seed)),
			option(groupOutput, "out", "write to the folder `DIR`", "runs/paper-TIME", text(&o.out)),
			toggle(groupOutput, "force", "replace the page and figures that are already in --out", &o.force),
			toggle(groupOutput, "quiet", "show no progress", &o.quiet),
		),
		Action: o.run,
	}
}

func (o *reproduceOptions) run(c *cli.Context) error {
	experiments, err := reproduce.Select(c.Args().Slice())
	if err != nil {
		return err
	}
	device, err := reproduce.CheckDevice(o.settings)
	if err != nil {
		return err
	}
	if o.out == "" {
		o.out = freshFolder("paper")
	}
	if err := reproduce.Prepare(o.out, o.force); err != nil {
		return err
	}
	var all []reproduce.Findings
	devices, noted := []string{device}, false
	for i, e := range experiments {
		if !o.quiet {
			fmt.Fprintf(os.Stderr, "[%d/%d] %s\n", i+1, len(experiments), e.Title)
		}
		var findings reproduce.Findings
		if findings, err = e.Run(c.Context, o.settings); err != nil {
			break
		}
		if findings.DeviceNote != "" && !noted && !o.quiet {
			fmt.Fprintln(os.Stderr, findings.DeviceNote)
			noted = true
		}
		devices = append(devices, findings.Devices...)
		for _, claim := range findings.Claims {
			fmt.Printf("%-13s %s: %s\n", claim.Verdict, claim.Source, claim.Statement)
		}
		all = append(all, findings)
	}
	if len(all) == 0 {
		return err
	}
	slices.Sort(devices)
	device = strings.Join(slices.Compact(devices), " and ")
	if writeErr := reproduce.Write(o.out, device, o.settings.Seed, all); writeErr != nil { // what did finish is kept
		return errors.Join(err, writeErr)
	}
	fmt.Println("figures and measurements:", filepath.Join(o.out, reproduce.PageFile))
	return err
}
