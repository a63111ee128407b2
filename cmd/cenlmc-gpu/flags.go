package main

import (
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc"
)

// The groups of flags. Help sorts them by name.
const (
	groupModel    = "1. Model"
	groupRun      = "2. Run"
	groupStopping = "3. When to stop"
	groupPaper    = "4. The paper's parameters (not for cenlmc-mh)"
	groupMachine  = "5. Machine"
	groupOutput   = "6. Output"
)

// options holds the flags that sample and resume share.
type options struct {
	settings    cenlmc.Settings
	interval    time.Duration
	quiet, json bool
	strict      bool
}

func runFlags(s *cenlmc.Settings) []cli.Flag {
	return []cli.Flag{
		option(groupRun, "method", "`NAME`: lmc, mala, enlmc, cenlmc (all as published), cenlmc-fit, cenlmc-mh", "cenlmc-mh", text((*string)(&s.Method))),
		option(groupRun, "particles", "the number `N` of particles", "by method and model", whole(&s.Particles, 1)),
		option(groupRun, "search", "the `EFFORT` of cenlmc-mh to find modes: quick, normal or thorough", "normal", text((*string)(&s.Search))),
		option(groupRun, "seed", "the `SEED` of all the noise", "drawn, and recorded", seed(&s.Seed)),
		option(groupRun, "warmup", "drop the first `W` steps; 0 also stops cenlmc-mh adapting", "", optional(&s.Warmup, func(w *int) value { return whole(w, 0) })),
		option(groupRun, "thin", "keep every `K`th step", "all for cenlmc-mh, else only the last", whole(&s.Thin, 1)),
	}
}

func stoppingFlags(s *cenlmc.Settings) []cli.Flag {
	return []cli.Flag{
		option(groupStopping, "steps", "make `M` steps in all", "100; cenlmc-mh runs to --ess", whole(&s.Steps, 1)),
		option(groupStopping, "ess", "stop cenlmc-mh at this effective sample `SIZE`", "2000", positive(&s.ESS)),
		toggle(groupStopping, "approximate", "stop cenlmc-mh once its surrogate passes a check, and keep that one's draws", &s.Approximate),
		option(groupStopping, "max-evals", "stop within `COUNT` evaluations of f in all", "", whole(&s.MaxEvals, 1)),
		option(groupStopping, "max-time", "stop after `TIME`, such as 90s or 11h30m", "", duration(&s.MaxTime)),
	}
}

func paperFlags(s *cenlmc.Settings) []cli.Flag {
	audit := func(text string) error {
		err := whole(&s.Audit, 0)(text)
		if s.Audit == 0 {
			s.Audit = -1
		}
		return err
	}
	return []cli.Flag{
		option(groupPaper, "step-size", "the step size `h`", "0.1", positive(&s.StepSize)),
		option(groupPaper, "eta", "the reach `η` of the ensemble force", "0.1", positive(&s.Eta)),
		option(groupPaper, "r1", "use the exact gradient after a jump longer than `R1`", "0.67 in 2-D", positive(&s.R1)),
		option(groupPaper, "r2", "count neighbours within `R2`", "1.5 in 2-D", positive(&s.R2)),
		option(groupPaper, "mf", "use the exact gradient where f is above `M_f`", "20 above the lowest f in 2-D", optional(&s.MaxF, number)),
		option(groupPaper, "min-neighbors", "use the exact gradient with fewer than `N*` neighbours", "N/10, up to 1000", whole(&s.MinNeighbors, 1)),
		option(groupPaper, "precision", "the `ARITHMETIC` of the terms of an ensemble force: double or single", "double", text((*string)(&s.Precision))),
		option(groupPaper, "audit", "check `COUNT` ensemble forces a step against the gradient; 0 for none", "up to 16", audit),
		toggle(groupPaper, "coupled", "also run LMC on the same noise, and report the mean |x - z|", &s.Coupled),
	}
}

func deviceFlags(s *cenlmc.Settings) []cli.Flag {
	return []cli.Flag{
		option(groupMachine, "device", "`NAME`: auto, cpu, gpu or reference", "auto", text(&s.Device)),
		option(groupMachine, "gpu", "use card number `K`", "0", whole(&s.GPU, 0)),
		option(groupMachine, "threads", "`COUNT` compute threads", "all cores", whole(&s.Threads, 1)),
	}
}

// sharedFlags returns the flags of both sample and resume.
func (o *options) sharedFlags() []cli.Flag {
	return append(append(stoppingFlags(&o.settings), deviceFlags(&o.settings)...),
		option(groupMachine, "workers", "`COUNT` evaluations of the model at a time", "--threads", whole(&o.settings.Workers, 1)),
		option(groupOutput, "checkpoint-every", "the `TIME` between checkpoints", "1s, or more to keep them cheap", duration(&o.interval)),
		toggle(groupOutput, "quiet", "show no progress; warnings still appear", &o.quiet),
		toggle(groupOutput, "json", "print run.json in place of the summary", &o.json),
		pythonFlag(),
		strictFlag(groupOutput, &o.strict),
	)
}

// noteIgnored names the flags that were given and that the method does not read.
func noteIgnored(c *cli.Context, s cenlmc.Settings) {
	var unused []string
	switch s.Method {
	case cenlmc.CEnLMCMH:
		unused = []string{"step-size", "eta", "r1", "r2", "mf", "min-neighbors", "audit"}
	case cenlmc.LMC, cenlmc.MALA:
		unused = []string{"eta", "r1", "r2", "mf", "min-neighbors", "audit"}
	case cenlmc.EnLMC:
		unused = []string{"r1", "r2", "mf", "min-neighbors"}
	}
	if s.Method != cenlmc.CEnLMCMH || s.Warmup != nil && *s.Warmup == 0 {
		unused = append(unused, "search")
	}
	if s.Precision == cenlmc.PrecisionSingle && s.Method != cenlmc.CEnLMC && s.Method != cenlmc.EnLMC {
		unused = append(unused, "precision")
	}
	if s.Steps > 0 {
		unused = append(unused, "ess")
	}
	for _, name := range unused {
		if c.IsSet(name) {
			warn(fmt.Sprintf("--%s has no effect on this run of %s; see %s --help.", name, s.Method, c.Command.HelpName))
		}
	}
}
