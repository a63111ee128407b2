package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/internal/paper/advise"
)

const groupTheory = "3. What the theory asks for"

type adviseOptions struct {
	model    modelOptions
	budget   advise.Budget
	accuracy advise.Accuracy
	json     bool
}

func adviseCommand() *cli.Command {
	o := &adviseOptions{budget: advise.Budget{Alpha: 0.3}, accuracy: advise.Accuracy{Kappa: 1, Mu: 1}}
	run := &o.budget.Run
	return &cli.Command{
		Name:      "advise",
		Usage:     "choose the parameters of the method cenlmc",
		UsageText: program + " advise [MODEL.toml] [flags]",
		Description: `For a budget of exact gradients it gives R1, M_f and R2, and the ratio to expect,
from short pilot runs on the model, or on a unit Gaussian if none is named.
With --epsilon it gives what the paper's theory asks for that accuracy.

Examples:
  cenlmc-gpu advise --dim 2 --step-size 0.1 --particles 10000 --budget 0.3
  cenlmc-gpu advise model.toml --step-size 0.01 --budget 0.5
  cenlmc-gpu advise --dim 2 --kappa 4 --mu 0.25 --epsilon 0.1`,
		Flags: slices.Concat(o.model.flags(), deviceFlags(run), []cli.Flag{
			option(groupRun, "budget", "the share `α` of forces that may be exact gradients", "0.3", positive(&o.budget.Alpha)),
			option(groupRun, "particles", "the number `N` of particles", "10000", whole(&run.Particles, 1)),
			option(groupRun, "steps", "the number `M` of steps", "100", whole(&run.Steps, 1)),
			option(groupRun, "step-size", "the step size `h`", "0.1", positive(&run.StepSize)),
			option(groupRun, "eta", "the reach `η` of the ensemble force", "0.1", positive(&run.Eta)),
			option(groupRun, "min-neighbors", "the fewest neighbours `N*` for an ensemble force", "N/10, up to 1000", whole(&run.MinNeighbors, 1)),
			option(groupRun, "pilot", "`COUNT` particles in a pilot run", "2000, or 20·N/N*", whole(&o.budget.Pilot, 1)),
			option(groupRun, "seed", "the `SEED` of the pilot runs", "0", seed(&run.Seed)),
			option(groupTheory, "epsilon", "the accuracy `ε`, in W1", "", positive(&o.accuracy.Epsilon)),
			option(groupTheory, "kappa", "the condition number `κ` of f", "1", positive(&o.accuracy.Kappa)),
			option(groupTheory, "mu", "the least curvature `μ` of f", "1", positive(&o.accuracy.Mu)),
			option(groupTheory, "distance", "the distance `W1` from the start to the target", "√(d/μ)", positive(&o.accuracy.Distance)),
			option(groupMachine, "workers", "`COUNT` evaluations of the model at a time", "--threads", whole(&run.Workers, 1)),
			toggle(groupOutput, "json", "print JSON", &o.json),
		}),
		Action: o.run,
	}
}

func (o *adviseOptions) run(c *cli.Context) (err error) {
	theory := c.IsSet("epsilon")
	if !theory && slices.ContainsFunc([]string{"kappa", "mu", "distance"}, c.IsSet) {
		return inputerr.Errorf("--kappa, --mu and --distance go with --epsilon; see %s --help", c.Command.HelpName)
	}
	pilot := !theory || slices.ContainsFunc([]string{"particles", "step-size", "steps", "pilot"}, c.IsSet)
	unnamed := cmp.Or(c.Args().First(), o.model.source.Target, o.model.source.Logp) == ""
	if unnamed {
		o.model.source.Target = "gaussian"
	}
	source, err := o.model.resolve(c)
	if err != nil {
		return err
	}
	m, err := model.Open(c.Context, source, warn)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, m.Close()) }()

	var answer adviceAnswer
	if theory {
		o.accuracy.Dim, o.accuracy.Alpha = m.Target.Dim(), o.budget.Alpha
		if answer.Theory, err = o.accuracy.Advise(); err != nil {
			return err
		}
	}
	if pilot {
		if answer.Advice, err = o.budget.Advise(c.Context, m.Target); err != nil {
			return err
		}
	}
	return answer.print(o.json, unnamed)
}

type adviceAnswer struct {
	*advise.Advice
	Theory *advise.Theory `json:"theory,omitempty"`
}

func (a adviceAnswer) print(asJSON, unnamed bool) (err error) {
	if asJSON {
		encoder := json.NewEncoder(os.Stdout)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(a)
	} else {
		_, err = fmt.Print(a.text(unnamed))
	}
	if a.Advice != nil {
		for _, warning := range a.Warnings {
			warn(warning)
		}
	}
	return err
}

func (a adviceAnswer) text(unnamed bool) (text string) {
	if a.Advice != nil {
		if unnamed {
			text = "No model is named, so M_f and R2 are those of f = |x|²/2. R1 suits any model.\n\n"
		}
		text += fmt.Sprintf("%s\nflags for sample:\n  %s\n", a.Advice, a.Flags())
	}
	if a.Theory == nil {
		return text
	} else if text != "" {
		text += "\n"
	}
	return text + a.Theory.String()
}
