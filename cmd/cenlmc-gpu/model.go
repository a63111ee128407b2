package main

import (
	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/internal/usage"
)

// modelOptions holds the flags that choose a model.
type modelOptions struct {
	source model.Source
}

func (m *modelOptions) flags() []cli.Flag {
	return []cli.Flag{
		option(groupModel, "target", "a built-in `NAME`: example1, example2, gaussian, banana, funnel, donut", "", text(&m.source.Target)),
		option(groupModel, "dim", "the dimension `D` of gaussian", "2", whole(&m.source.Dim, 1)),
	}
}

// resolve returns the model that the command line names.
func (m *modelOptions) resolve(c *cli.Context) (model.Source, error) {
	if c.NArg() > 0 || m.source.Target == "" {
		return m.source, usage.Errorf("name a model with --target; see %s --help", c.Command.HelpName)
	}
	return m.source, nil
}
