package main

import (
	"errors"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/doctor"
)

func doctorCommand() *cli.Command {
	var card int
	return &cli.Command{
		Name:      "doctor",
		Usage:     "list the GPUs, check one against the CPU, and time both",
		UsageText: program + " doctor [--gpu K]",
		Description: "It takes a few seconds, and its output can be pasted into a bug report. The exit status is 1\n" +
			"if the card fails; having no GPU is a failure only with --gpu.\n\nExample:\n  cenlmc-gpu doctor --gpu 1",
		Flags: []cli.Flag{option("", "gpu", "check card number `K`", "0", whole(&card, 0))},
		Action: func(c *cli.Context) error {
			if c.Args().Present() {
				return inputerr.Errorf("doctor takes no argument, but got %q", c.Args().First())
			}
			err := doctor.Run(c.Context, os.Stdout, card)
			if errors.Is(err, doctor.ErrNoGPU) && !c.IsSet("gpu") {
				return nil
			}
			return err
		},
	}
}
