package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path"
	"path/filepath"
	"slices"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/run/figure"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

// doubtfulRHat is about that of chains only five autocorrelation times long.
const doubtfulRHat = 1.2

// verdict is the first thing on the page. Tone is a class of the style sheet.
type verdict struct{ Tone, Title, Text string }

type fact struct{ Name, Value string }

func judge(rec *runfolder.Record) verdict {
	steps := plural(rec.Steps, "step")
	if rec.Steps == 0 && rec.AdaptUpdates > 0 {
		steps = plural(rec.AdaptUpdates, "update") + " of warm-up"
	}
	v := verdict{"plain", "Finished", "It made the " + steps + " asked for. A run of fixed length is not tested for convergence: " +
		"check below that the ensemble has stopped changing."}
	switch {
	case rec.Status == runfolder.Failed:
		return verdict{"bad", "Failed after " + steps, rec.Error}
	case rec.Status != runfolder.Finished:
		return verdict{"doubt", "Not finished", "The run was interrupted or is still going. This is its last checkpoint, after " +
			steps + "; cenlmc-gpu resume continues a run that has stopped."}
	case rec.Stopped == cenlmc.StoppedDiverged:
		return verdict{"bad", "Not converged", "The run gave up after " + steps + ". Do not use these numbers."}
	case rec.Stopped == cenlmc.StoppedApproximate:
		v = verdict{"plain", "Approximate", rec.Approximation()}
	case !rec.Exact:
		return verdict{"doubt", "Approximate, stopped by --" + string(rec.Stopped), rec.Approximation()}
	case rec.Stopped == cenlmc.StoppedMaxEvals || rec.Stopped == cenlmc.StoppedMaxTime:
		return verdict{"doubt", "Stopped by --" + string(rec.Stopped), "The budget ended the run early, after " + steps + "."}
	case rec.Stopped == cenlmc.StoppedConverged:
		v = verdict{"good", "Converged", fmt.Sprintf("The run reached an effective sample size of %s, with chains that agree, after %s.",
			figure.Count(int64(rec.Settings.ESS)), steps)}
	default:
		if worst := slowest(rec); worst.RHat > doubtfulRHat {
			v.Tone = "doubt"
			v.Text += fmt.Sprintf(" The r_hat of %s is %.2f, so its particles have not forgotten where their first draws were. "+
				"Unless those were already from the target, take more steps.", worst.Name, worst.RHat)
		}
	}
	if n := len(rec.Warnings); n > 0 {
		v.Tone, v.Title = "doubt", v.Title+", with "+plural(n, "warning")
	}
	return v
}

// slowest returns the parameter with the largest R-hat.
func slowest(rec *runfolder.Record) runfolder.Summary {
	return slices.MaxFunc(rec.Summary, func(a, b runfolder.Summary) int { return cmp.Compare(a.RHat, b.RHat) })
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return figure.Count(n) + " " + noun
}

// modelName gives a model file with its folder, since many are called model.toml.
func modelName(rec *runfolder.Record) string {
	if file := rec.Model.File; file != "" {
		return path.Join(filepath.Base(filepath.Dir(file)), filepath.Base(file))
	}
	return rec.Model.Name()
}

func metropolis(rec *runfolder.Record) bool {
	return rec.Settings.Method == cenlmc.MALA || rec.Settings.Method == cenlmc.CEnLMCMH
}

func facts(rec *runfolder.Record) []fact {
	list := []fact{
		{"particles", figure.Count(rec.Settings.Particles)},
		{"steps", figure.Count(rec.Steps)},
		{"draws of each", figure.Count(rec.Draws)},
		{"evaluations of f", figure.Count(rec.DensityEvals)},
		{"gradients", figure.Count(rec.GradientEvals)},
	}
	add := func(name string, n runfolder.Number, value string) {
		if n.Known() {
			list = append(list, fact{name, value})
		}
	}
	add("log evidence", rec.LogEvidence, rec.Evidence())
	if metropolis(rec) {
		add("acceptance", rec.Acceptance, figure.Percent(float64(rec.Acceptance)))
	} else {
		add("exact gradient ratio R_m", rec.GradientRatio, figure.Fixed(float64(rec.GradientRatio), 3))
	}
	add("median force error", rec.AuditError, figure.Percent(float64(rec.AuditError)))
	add("distance from LMC", rec.Distance, figure.Number(float64(rec.Distance), 3))
	elapsed := figure.Number(rec.Seconds, 3) + " s"
	if rec.Seconds >= 100 {
		elapsed = (time.Duration(math.Round(rec.Seconds)) * time.Second).String()
	}
	return append(list, fact{"time", elapsed})
}

// settings lists what is needed to repeat the run, by the names of its flags.
func settings(rec *runfolder.Record) []fact {
	s := rec.Settings
	list := []fact{{"--method", string(s.Method)}, {"--seed", fmt.Sprint(s.Seed)}, {"--device", rec.Device}}
	add := func(flag string, value float64) {
		if value != 0 {
			list = append(list, fact{flag, figure.Number(value, 6)})
		}
	}
	if formula := rec.Model.Logp; formula != "" {
		list = append(list, fact{"--logp", formula})
	}
	if s.Warmup != nil {
		list = append(list, fact{"--warmup", fmt.Sprint(*s.Warmup)})
	}
	if s.Search != "" {
		list = append(list, fact{"--search", string(s.Search)})
	}
	add("--thin", float64(s.Thin))
	add("--ess", s.ESS)
	add("--step-size", s.StepSize)
	if s.Method == cenlmc.EnLMC || s.Method == cenlmc.CEnLMC {
		add("--eta", s.Eta)
		list = append(list, fact{"--precision", string(cmp.Or(s.Precision, cenlmc.PrecisionDouble))})
	}
	if s.Method == cenlmc.CEnLMC {
		add("--r1", s.R1)
		add("--r2", s.R2)
		add("--min-neighbors", float64(s.MinNeighbors))
	}
	if s.MaxF != nil && (s.Method == cenlmc.CEnLMC || s.Method == cenlmc.CEnLMCFit) {
		list = append(list, fact{"--mf", figure.Number(*s.MaxF, 6)})
	}
	for _, name := range slices.Sorted(maps.Keys(rec.Versions)) {
		list = append(list, fact{name, rec.Versions[name]})
	}
	return list
}
