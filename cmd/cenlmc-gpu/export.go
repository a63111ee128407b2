package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/run/export"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

type exportOptions struct {
	format, out string
	force       bool
}

func exportCommand() *cli.Command {
	o := &exportOptions{}
	return &cli.Command{
		Name:      "export",
		Usage:     "write the draws as CSV, or as Zarr for ArviZ",
		UsageText: program + " export RUN [--format csv|zarr] [--out PATH]",
		Description: `Each particle is a chain. A run that is still going is exported as of its last
checkpoint.

Examples:
  cenlmc-gpu export runs/mine --format csv --out mine.csv
  cenlmc-gpu export runs/mine --out mine.zarr      then arviz.from_zarr("mine.zarr")
  cenlmc-gpu export runs/mine --out - | gzip > mine.csv.gz`,
		Flags: []cli.Flag{
			option("", "format", "`NAME`: csv or zarr", "zarr if --out ends in .zarr, else csv", text(&o.format)),
			option("", "out", "write to `PATH`, or CSV to standard output with -", "RUN/draws.FORMAT", text(&o.out)),
			toggle("", "force", "replace an export that is already at --out", &o.force),
		},
		Action: o.run,
	}
}

func (o *exportOptions) run(c *cli.Context) error {
	dir, err := runArgument(c)
	if err != nil {
		return err
	}
	if o.format == "" && filepath.Ext(filepath.Clean(o.out)) == ".zarr" {
		o.format = export.Zarr
	}
	o.format = cmp.Or(o.format, export.CSV)
	if err := export.CheckFormat(o.format); err != nil {
		return err
	}
	if o.out == "-" && o.format != export.CSV {
		return inputerr.Errorf("a Zarr store is a folder, and cannot go to standard output")
	}
	run, err := export.Open(dir)
	if err != nil {
		return err
	}
	defer run.Close()

	rec, out := run.Record, cmp.Or(o.out, filepath.Join(dir, "draws."+o.format))
	if out == "-" {
		err = run.WriteCSV(c.Context, os.Stdout)
	} else if err = run.Write(c.Context, o.format, out, o.force); err == nil {
		_, err = fmt.Printf("%s (chains: %d, draws: %d, parameters: %d)\n", out, rec.Settings.Particles, rec.Draws, len(rec.Names))
	}
	if err != nil {
		return err
	}
	if rec.Status != runfolder.Finished {
		warn(fmt.Sprintf("the run is not finished (%s); these are its draws up to step %d.", rec.Status, rec.Steps))
	}
	for _, note := range run.Notes {
		warn(note + ".")
	}
	return nil
}
