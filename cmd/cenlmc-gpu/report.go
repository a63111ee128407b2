package main

import (
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/run/report"
)

type reportOptions struct {
	out   string
	force bool
}

func reportCommand() *cli.Command {
	o := &reportOptions{}
	return &cli.Command{
		Name:      "report",
		Usage:     "write RUN/report.html, one page with the verdict, the summary and plots",
		UsageText: program + " report RUN [--out PATH]",
		Description: `The page needs no other file and no network. A run that is still going is
shown as of its run.json.

Examples:
  cenlmc-gpu report runs/mine
  cenlmc-gpu report runs/mine --out mine.html      which leaves the run untouched`,
		Flags: []cli.Flag{
			option("", "out", "write to the file or folder `PATH`, or to standard output with -", "RUN/report.html", text(&o.out)),
			toggle("", "force", "replace a file at --out that is not a report", &o.force),
		},
		Action: o.run,
	}
}

func (o *reportOptions) run(c *cli.Context) error {
	dir, err := runArgument(c)
	if err != nil {
		return err
	}
	var path string
	switch o.out {
	case "-":
		html, err := report.Render(dir)
		if err == nil {
			_, err = os.Stdout.Write(html)
		}
		return err
	case "":
		path, err = report.Write(dir)
	default:
		path, err = report.WriteAt(dir, o.out, o.force)
	}
	if err == nil {
		_, err = fmt.Println(path)
	}
	return err
}
