package main

import (
	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/model/python"
)

// clientKey is where the app's metadata holds the *python.Client.
const clientKey = "python"

// pythonFlag is how the Python package says that it has started the command.
func pythonFlag() cli.Flag { return &cli.BoolFlag{Name: "python", Hidden: true} }

// attachPython runs before a command that has pythonFlag.
func attachPython(c *cli.Context) error {
	if !c.Bool("python") {
		return nil
	}
	client, ctx, err := python.Attach(c.Context)
	if err == nil {
		c.Context, c.App.Metadata[clientKey] = ctx, client
	}
	return err
}

// pythonClient returns the Python process that started the command, or nil.
func pythonClient(c *cli.Context) *python.Client {
	client, _ := c.App.Metadata[clientKey].(*python.Client)
	return client
}
