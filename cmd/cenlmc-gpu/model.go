package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/suggest"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/internal/model/modelfile"
)

// modelOptions holds the flags that choose a model.
type modelOptions struct {
	source model.Source
}

func (m *modelOptions) flags() []cli.Flag {
	addParam := func(text string) error {
		m.source.Params = append(m.source.Params, text)
		return nil
	}
	return []cli.Flag{
		option(groupModel, "target", "a built-in `NAME`: example1, example2, gaussian, banana, funnel, donut", "", text(&m.source.Target)),
		option(groupModel, "dim", "the dimension `D` of gaussian", "2", whole(&m.source.Dim, 1)),
		option(groupModel, "logp", "a `FORMULA` for the log density, in place of a model file", "", text(&m.source.Logp)),
		option(groupModel, "param", "parameters of --logp, as `NAMES` or with keys: a,b or p:lower=0,upper=1; may be repeated", "every name", addParam),
		option(groupModel, "data", "a CSV, .xlsx, .npz or JSON `FILE` for --logp, or in place of the model file's", "", text(&m.source.Data)),
	}
}

// resolve returns the model that the command line names, and gives the flags that
// were left out their values from the model file.
func (m *modelOptions) resolve(c *cli.Context) (source model.Source, err error) {
	source = m.source
	source.File, source.Python = c.Args().First(), pythonClient(c).Identity()
	if err := checkSource(c, source); err != nil {
		return source, inputerr.Errorf("%w; see %s --help", err, c.Command.HelpName)
	}
	for _, path := range []*string{&source.File, &source.Data} {
		if *path != "" {
			if *path, err = filepath.Abs(*path); err != nil {
				return source, err
			}
		}
	}
	settings, err := source.Settings()
	if err != nil {
		return source, err
	}
	typed, lines := c.LocalFlagNames(), map[string]int{}
	for _, setting := range settings {
		if line, twice := lines[setting.Flag()]; twice {
			return source, inputerr.Errorf("%s: lines %d and %d both set %s", filepath.Base(source.File), line, setting.Line, setting.Flag())
		}
		lines[setting.Flag()] = setting.Line
		if err := applySetting(c, source, setting, typed); err != nil {
			return source, inputerr.Errorf("%s: line %d: %w", filepath.Base(source.File), setting.Line, err)
		}
	}
	return source, nil
}

func checkSource(c *cli.Context, s model.Source) error {
	given := slices.DeleteFunc([]string{s.File, s.Target, s.Logp}, func(text string) bool { return text == "" })
	switch {
	case c.NArg() > 1:
		return fmt.Errorf("%s takes one model file, and was given %q", c.Command.Name, c.Args().Slice())
	case s.Python != nil && (len(given) > 0 || s.Data != ""):
		return errors.New("a function leaves no use for --logp, --target or --data")
	case len(given) == 0 && s.Python == nil:
		return errors.New("name a model: a model file, --logp or --target")
	case len(given) > 1:
		return errors.New("give only one of a model file, --logp and --target")
	case s.Dim != 0 && s.Target == "":
		return errors.New("--dim goes with --target")
	case s.Params != nil && s.Logp == "":
		return errors.New("--param goes with --logp")
	case s.Data != "" && s.Target != "":
		return errors.New("--data goes with --logp or a model file")
	}
	return nil
}

// displacedBy has, for a setting of a model file, another flag that overrules it.
var displacedBy = map[string]string{"particles": "init", "steps": "ess"}

// applySetting sets a flag from the model file, unless the command line has spoken.
func applySetting(c *cli.Context, source model.Source, s modelfile.Setting, typed []string) error {
	name, known := s.Flag(), settingNames(sampleCommand())
	switch {
	case !slices.Contains(known, name):
		return fmt.Errorf("unknown key %.100q%s", "sampler."+s.Name, suggest.Hint(name, known))
	case slices.Contains(typed, name), slices.Contains(typed, displacedBy[name]):
		return nil
	case !slices.Contains(settingNames(c.Command), name):
		return nil
	case name == "init" || name == "out":
		s.Value = source.Path(s.Value)
	}
	if err := c.Set(name, s.Value); err != nil {
		if err.Error() == "parse error" { // all that package flag says of a boolean
			err = errors.New("it must be true or false")
		}
		return fmt.Errorf("sampler.%s cannot be %.100q: %w", s.Name, s.Value, err)
	}
	return nil
}

// settingNames lists the flags of a command that a model file may set.
func settingNames(command *cli.Command) (names []string) {
	for _, flag := range command.Flags {
		if grouped, ok := flag.(cli.CategorizableFlag); ok && grouped.GetCategory() != groupModel && grouped.GetCategory() != "" {
			names = append(names, flag.Names()[0])
		}
	}
	return names
}
