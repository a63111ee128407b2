package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/run/report"
)

func reportCommand() *cli.Command {
	return &cli.Command{
		Name:      "report",
		Usage:     "write RUN/report.html, one page with the verdict, the summary and plots",
		UsageText: program + " report RUN",
		Description: `The page needs no other file and no network. A run that is still going is
shown as of its run.json.

Example:
  cenlmc-gpu report runs/mine`,
		Action: func(c *cli.Context) error {
			dir, err := runArgument(c)
			if err != nil {
				return err
			}
			path, err := report.Write(dir)
			if err == nil {
				_, err = fmt.Println(path)
			}
			return err
		},
	}
}
